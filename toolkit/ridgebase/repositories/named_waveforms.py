"""A second set of waveforms beside the one being read, for comparing the two."""

from __future__ import annotations

from ridgebase.repositories.waveforms import Waveforms

NamedWaveforms = Waveforms.of
