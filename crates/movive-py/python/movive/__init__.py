"""Pull one moving speaker's voice out of a microphone-array recording.

    found = movive.extract(audio, rate)
    soundfile.write("voice.wav", found.voice, rate)

Audio has soundfile's shape, (samples, channels). Units are metres, seconds and degrees, and
microphones count from 1. Each of these has a help text of its own:

    to get a voice        extract, separate, Stream, track, extract_stft, separate_stft
    to keep a filter      Filter
    to see what it does   attenuation_map, attenuation_maps, beam_pattern
    to make recordings    simulate, Recipe, rir
    to score a voice      score, si_sdr, bss_eval, stoi, estoi, pesq, fw_seg_snr, isinr, wer, cer
    to compare methods    compare, report
"""

from . import _help, _native
from ._compare import Metric, Outputs, compare
from ._extraction import (
    Extraction,
    Stream,
    extract,
    extract_stft,
    istft,
    methods,
    oracle_wiener,
    separate,
    separate_stft,
    stft,
    track,
)
from ._filter import Filter
from ._maps import Map, Maps, Pattern, attenuation_map, attenuation_maps, beam_pattern
from ._metrics import (
    BssScores,
    bss_eval,
    cer,
    estoi,
    fw_seg_snr,
    isinr,
    pesq,
    score,
    si_sdr,
    stoi,
    wer,
)
from ._native import MoviveError
from ._recipe import Recipe
from ._results import Comparison, report
from ._room import Simulation, mic_array, rir, simulate
from ._track import Track
from ._warning import MoviveWarning

__version__: str = _native.VERSION
__all__ = [
    "BssScores",
    "Comparison",
    "Extraction",
    "Filter",
    "Map",
    "Maps",
    "Metric",
    "MoviveError",
    "MoviveWarning",
    "Outputs",
    "Pattern",
    "Recipe",
    "Simulation",
    "Stream",
    "Track",
    "attenuation_map",
    "attenuation_maps",
    "beam_pattern",
    "bss_eval",
    "cer",
    "compare",
    "estoi",
    "extract",
    "extract_stft",
    "fw_seg_snr",
    "isinr",
    "istft",
    "methods",
    "mic_array",
    "oracle_wiener",
    "pesq",
    "report",
    "rir",
    "score",
    "separate",
    "separate_stft",
    "set_progress",
    "set_threads",
    "si_sdr",
    "simulate",
    "stft",
    "stoi",
    "track",
    "wer",
]


def set_threads(count: int | None) -> None:
    """Use `count` threads from now on, or one per core. Results do not depend on it."""
    if count is not None and not 1 <= count <= 1024:
        raise MoviveError(f"the thread count is {count} but must be from 1 to 1024, or None")
    _native.set_threads(count or 0)


def set_progress(shown: bool) -> None:
    """Show the progress of long work on standard error, as at first, or do not.

    Everything else that movive has to say goes to the logger named "movive".
    """
    _native.set_progress(shown)


_help.shorten_signatures(globals()[name] for name in __all__)
