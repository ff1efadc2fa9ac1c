"""Pilot signals: `sweep` holds the common form, `laws` and `swept` make swept sines."""
