"""Pull one moving speaker's voice out of a microphone-array recording.

Audio has soundfile's shape, (samples, channels). Units are metres, seconds and degrees, and
microphones count from 1.
"""

from . import _native
from ._compare import Comparison, compare
from ._extraction import (
    Extraction,
    Filter,
    MoviveWarning,
    Stream,
    extract,
    extract_stft,
    istft,
    methods,
    stft,
)
from ._metrics import BssScores, bss_eval, isinr, si_sdr, stoi, wer
from ._native import MoviveError
from ._room import Map, Simulation, attenuation_map, rir, simulate

__version__: str = _native.VERSION
__all__ = [
    "BssScores",
    "Comparison",
    "Extraction",
    "Filter",
    "Map",
    "MoviveError",
    "MoviveWarning",
    "Simulation",
    "Stream",
    "attenuation_map",
    "bss_eval",
    "compare",
    "extract",
    "extract_stft",
    "isinr",
    "istft",
    "methods",
    "rir",
    "set_threads",
    "si_sdr",
    "simulate",
    "stft",
    "stoi",
    "wer",
]


def set_threads(count: int | None) -> None:
    """Use `count` threads from now on, or one per core. Results do not depend on it."""
    if count is not None and not 1 <= count <= 1024:
        raise MoviveError(f"the thread count is {count} but must be from 1 to 1024, or None")
    _native.set_threads(count or 0)
