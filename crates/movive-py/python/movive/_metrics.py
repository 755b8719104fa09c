"""Scores. Signals are mono and of one length; ratios are in dB, and capped at ±100."""

from collections.abc import Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike

from . import _native
from ._arrays import mono


class BssScores(NamedTuple):
    """BSS_eval's ratios."""

    sdr: float
    sir: float
    sar: float


def si_sdr(reference: ArrayLike, estimate: ArrayLike) -> float:
    """The scale-invariant signal-to-distortion ratio."""
    return _native.si_sdr(mono(reference, "the reference"), mono(estimate, "the estimate"))


def stoi(reference: ArrayLike, estimate: ArrayLike, rate: int) -> float:
    """Short-time objective intelligibility, from about 0 to 1."""
    return _native.stoi(mono(reference, "the reference"), mono(estimate, "the estimate"), rate)


def bss_eval(reference: ArrayLike, estimate: ArrayLike, *interferers: ArrayLike) -> BssScores:
    """SDR, SIR and SAR with filters of 512 taps, as mir_eval gives them."""
    others = [mono(signal, "an interferer") for signal in interferers]
    signals = mono(reference, "the reference"), mono(estimate, "the estimate")
    return BssScores(*_native.bss_eval(*signals, others))


def isinr(before: tuple[ArrayLike, ArrayLike], after: tuple[ArrayLike, ArrayLike]) -> float:
    """The rise in SINR, from (target, background) at a microphone and through a filter."""
    return _native.isinr([mono(image, "an image") for image in (*before, *after)])


def wer(references: str | Sequence[str], hypotheses: str | Sequence[str]) -> float:
    """Word errors per reference word over all utterances, ignoring case and punctuation."""
    said, heard = ([text] if isinstance(text, str) else text for text in (references, hypotheses))
    if len(said) != len(heard):
        raise _native.MoviveError(f"there are {len(said)} references but {len(heard)} hypotheses")
    counts = [_native.word_errors(*pair) for pair in zip(said, heard, strict=True)]
    words = sum(count for _, count in counts)
    if words == 0:
        raise _native.MoviveError("the references hold no words")
    return sum(errors for errors, _ in counts) / words
