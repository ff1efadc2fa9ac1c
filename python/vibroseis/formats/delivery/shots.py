"""Finding the shots among runs of traces, whatever their numbers and their order."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vibroseis.errors import warn
from vibroseis.formats.delivery.trace_runs import SHOT_WORDS, starts_again
from vibroseis.signal.arrays import Array

_SCATTERED = 1.5  # stretches of the file for each shot, from which it is not in shot order
_SAME_START = 1.0  # s by which the traces of one shot may disagree


@dataclass
class Shots:
    """The record of each run. `scattered` says that records are only stretches of other sorting.

    `gathered` says that the traces of a record were collected from all over the file.
    """

    records: Array
    scattered: bool = False
    gathered: bool = False


def find_shots(runs: Array, by_shot: bool, sort: bool | None) -> Shots:
    """Number the runs of seismic traces by record, from 0.

    Traces in receiver order are gathered; `sort` does so in any order, or in none.
    """
    restarts = starts_again(runs[:-1], runs[1:], runs["place"][0])
    relabelled = np.diff(runs["label"]) != 0
    runs = _filled(runs, np.r_[0, np.cumsum(restarts | relabelled | (np.diff(runs["file"]) != 0))])
    shots = _identities(runs) if by_shot else _ranks(runs["label"])
    stretches = 1 + np.count_nonzero(np.diff(shots))
    scattered = stretches >= (_SCATTERED if by_shot else 2) * (shots.max() + 1)
    if sort or (sort is None and by_shot and scattered and _in_receiver_order(runs)):
        return Shots(_in_shooting_order(runs, shots), gathered=True)
    boundaries = relabelled | _new_file(runs) | (restarts & np.diff(runs["test"]))
    if by_shot and not scattered:
        boundaries |= _within_a_number(runs, restarts & ~boundaries)
    return Shots(np.r_[0, np.cumsum(boundaries)], scattered=bool(scattered))


def _ranks(*columns: Array) -> Array:
    """Equal numbers, from 0, for equal rows."""
    order = np.lexsort(columns[::-1])
    changes = np.any([column[order][1:] != column[order][:-1] for column in columns], axis=0)
    ranks = np.empty(len(order), int)
    ranks[order] = np.r_[0, np.cumsum(changes)]
    return ranks


def _occurrences(ranks: Array) -> Array:
    """How often each number has come before."""
    order = np.argsort(ranks, kind="stable")
    counts = np.empty(len(ranks), int)
    counts[order] = np.arange(len(ranks)) - np.searchsorted(ranks[order], ranks[order])
    return counts


def _filled(runs: Array, stretch: Array) -> Array:
    """Runs whose blank words, as of dead traces, are those of a neighbour in the same stretch."""
    runs, rows = runs.copy(), np.arange(len(runs))
    for word in SHOT_WORDS:
        for view, within in ((runs[word], stretch), (runs[word][::-1], stretch[::-1])):
            given = np.maximum.accumulate(np.where(view != 0, rows, 0))
            view[:] = np.where(within[given] == within, view[given], view)
    return runs


def _identities(runs: Array) -> Array:
    """A number for each run's shot, wherever it stands.

    A shot is its record number, and whatever else varies under that number. A receiver that comes
    again with all of those the same is in another shot.
    """
    labels = _ranks(runs["label"])
    order = np.argsort(labels, kind="stable")
    firsts = np.flatnonzero(np.r_[True, np.diff(labels[order])])
    columns = [labels]
    for word in SHOT_WORDS:
        values = np.where(runs[word] != 0, runs[word], np.nan)[order]
        spread = np.fmax.reduceat(values, firsts) - np.fmin.reduceat(values, firsts)
        columns.append(runs[word] * (spread > (_SAME_START if word == "time" else 0))[labels])
    shots = _ranks(*columns)
    # Without times, a spread that rolled must be known by its first channel alone.
    one_place = (runs["place"] == runs["last_place"]) | _is_timed(runs)
    again = _occurrences(_ranks(shots, runs["channel"], runs["code"], runs["place"] * one_place))
    anonymous = (runs["channel"] == 0) & (runs["place"] == 0) & (runs["size"] == 1)
    return _ranks(again * ~anonymous, shots)


def _is_timed(runs: Array) -> bool:
    return bool(np.ptp(runs["time"]))


def _in_receiver_order(runs: Array) -> bool:
    receivers = runs["place"] if runs["place"].any() else runs["channel"]
    return bool(np.ptp(receivers.astype(int)) and (np.diff(receivers) == 0).mean() >= 0.4)


def _in_shooting_order(runs: Array, shots: Array) -> Array:
    """Shots renumbered by time if all have one; they are in the order of their numbers."""
    times = np.zeros(shots.max() + 1)
    np.maximum.at(times, shots, runs["time"])
    return np.argsort(np.argsort(times * times.all(), kind="stable"))[shots]


def _differ(one: Array, other: Array) -> Array:
    """Whether words that both runs give tell of different shots."""
    return np.any([(one[w] != other[w]) & (one[w] != 0) & (other[w] != 0) for w in SHOT_WORDS], 0)


def _new_file(runs: Array) -> Array:
    """A file begins a record, unless it goes on with the channels of the last."""
    before, after = runs[:-1], runs[1:]
    goes_on = (after["channel"] > before["last_channel"]) & ~_differ(before, after)
    return (before["file"] != after["file"]) & ~goes_on


def _within_a_number(runs: Array, restarts: Array) -> Array:
    """Where a new shot begins though the record number stays."""
    before, after = runs[:-1], runs[1:]
    differ = _differ(before, after)
    apart = after["first"] > before["first"] + before["size"]  # auxiliary traces lie between
    gathers = runs["size"].mean() >= 2  # and not a stack, in which every trace has its own source
    unnumbered = np.ptp(runs["label"].astype(int)) == 0
    found = differ & (apart | (gathers & (restarts | unnumbered)))
    if not _is_timed(runs) and not found.any():
        # Lines and components also start again, so this needs every other sign to be missing.
        blank = unnumbered and gathers and (runs["label"][0] == 0 or not runs["time"].any())
        found = restarts & (after["code"] == before["code"]) & (apart | blank)
        if found.any():
            warn(
                "record numbers repeat and nothing else tells the shots apart, so one is taken to "
                'begin wherever channels start again; key="fldr" keeps to the numbers'
            )
    return found


def assign_auxiliary(auxiliary: Array, runs: Array, shots: Shots) -> tuple[Array, Array]:
    """The record of each auxiliary run, and whether it stands with that record's own traces.

    It goes to the neighbour that it agrees with. One that stands alone goes to the record of its
    number, and else to the next.
    """
    following = np.searchsorted(runs["first"], auxiliary["first"])
    before, after = np.maximum(following - 1, 0), np.minimum(following, len(runs) - 1)

    def agreement(other: Array) -> Array:
        score = 4 * ~_differ(auxiliary, other) + 2 * (auxiliary["file"] == other["file"]) + 1
        return score * (auxiliary["label"] == other["label"])

    scores = agreement(runs[before]), agreement(runs[after])
    # With nothing to choose between them, as many lead each record as lead the first.
    leads = runs["first"][after] - auxiliary["first"] <= runs["first"][0]
    forward = np.where(scores[0] == scores[1], leads | (scores[0] == 0), scores[1] > scores[0])
    owners = shots.records[np.where(forward, after, before)]
    beside = np.maximum(*scores) > 0
    doubtful = np.flatnonzero((np.maximum(*scores) < 4) | shots.gathered)
    if doubtful.size:
        firsts = np.unique(shots.records, return_index=True)[1]
        bearers: dict[int, list[int]] = {}
        for row, label in zip(firsts.tolist(), runs["label"][firsts].tolist(), strict=True):
            bearers.setdefault(label, []).append(row)
        turns = _occurrences(
            _ranks(*(auxiliary[w] for w in ("label", *SHOT_WORDS, "channel", "code")))
        )
        for index in doubtful:
            rows = np.array(bearers.get(int(auxiliary["label"][index]), []), int)
            agreeing = rows[~_differ(auxiliary[index : index + 1], runs[rows])]
            if agreeing.size or (rows.size and not beside[index]):
                rows = agreeing if agreeing.size else rows
                owners[index] = shots.records[rows[turns[index] % len(rows)]]
                beside[index] |= shots.gathered
    return owners, beside
