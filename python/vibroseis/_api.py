"""The names that `import vibroseis` offers."""

from vibroseis.artifacts.removal import (
    ArtifactReport,
    CleanFleet,
    CleanGather,
    remove_artifacts,
    remove_crosstalk,
)
from vibroseis.artifacts.slant import slant_stack
from vibroseis.cascade import cascade_operator, separate_cascades
from vibroseis.compression.correlation import Correlator, correlate
from vibroseis.compression.inversion import Inverter, invert
from vibroseis.deblending.deblender import DeblendedRecords, Deblender, deblend
from vibroseis.deblending.report import DeblendingReport
from vibroseis.errors import InputError, InputWarning
from vibroseis.formats.delivery.in_memory import SegyData, read_records, read_segy, write_segy
from vibroseis.formats.delivery.reader import FieldReader
from vibroseis.formats.delivery.segy_reader import SegyReader
from vibroseis.formats.delivery.summary import DeliverySummary, scan_records
from vibroseis.formats.tables import read_signals, read_times, write_signals
from vibroseis.harmonics.canceller import HarmonicCanceller, cancel_harmonics
from vibroseis.harmonics.report import ShotReport
from vibroseis.harmonics.wiener import Wiener
from vibroseis.intermodulation.remover import IntermodulationRemover, remove_intermodulation
from vibroseis.picking import Picks, pick_first_breaks, pick_gather
from vibroseis.predistortion.corrector import PilotCorrector
from vibroseis.predistortion.realtime import RealTimeCorrector
from vibroseis.signal.filters import bandpass
from vibroseis.simulate.blending import blend, slip_times
from vibroseis.simulate.earth import Earth
from vibroseis.simulate.mechanics import Ground
from vibroseis.simulate.vibrator import Vibrator, coupling_distortion, simulate_force
from vibroseis.source.decomposition import decompose_force
from vibroseis.source.ground_force import near_field_force, weighted_sum
from vibroseis.source.quality import QualityMeter, SweepQuality
from vibroseis.source.sweeps.cascade import cascade_pilots
from vibroseis.source.sweeps.codes import column_phases, design_phases, first_leak
from vibroseis.source.sweeps.msequence import m_sequence_sweeps
from vibroseis.source.sweeps.pseudorandom import random_sweeps
from vibroseis.source.sweeps.sidelobes import measure_sidelobes
from vibroseis.source.sweeps.sweep import Sweep
from vibroseis.source.sweeps.swept import swept_sine

__all__ = [
    "ArtifactReport",
    "CleanFleet",
    "CleanGather",
    "Correlator",
    "DeblendedRecords",
    "Deblender",
    "DeblendingReport",
    "DeliverySummary",
    "Earth",
    "FieldReader",
    "Ground",
    "HarmonicCanceller",
    "InputError",
    "InputWarning",
    "IntermodulationRemover",
    "Inverter",
    "Picks",
    "PilotCorrector",
    "QualityMeter",
    "RealTimeCorrector",
    "SegyData",
    "SegyReader",
    "ShotReport",
    "Sweep",
    "SweepQuality",
    "Vibrator",
    "Wiener",
    "bandpass",
    "blend",
    "cancel_harmonics",
    "cascade_operator",
    "cascade_pilots",
    "column_phases",
    "correlate",
    "coupling_distortion",
    "deblend",
    "decompose_force",
    "design_phases",
    "first_leak",
    "invert",
    "m_sequence_sweeps",
    "measure_sidelobes",
    "near_field_force",
    "pick_first_breaks",
    "pick_gather",
    "random_sweeps",
    "read_records",
    "read_segy",
    "read_signals",
    "read_times",
    "remove_artifacts",
    "remove_crosstalk",
    "remove_intermodulation",
    "scan_records",
    "separate_cascades",
    "simulate_force",
    "slant_stack",
    "slip_times",
    "swept_sine",
    "weighted_sum",
    "write_segy",
    "write_signals",
]
