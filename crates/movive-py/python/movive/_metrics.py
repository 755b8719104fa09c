"""Scores. Signals are mono and of one length; ratios are in dB, and capped at ±100."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _batches, _native
from ._warning import warn

# A float, or an array for a batch. No overload can tell the two apart by the arguments' types.
Score: TypeAlias = Any


class BssScores(NamedTuple):
    """BSS_eval's ratios in dB, each of which is an array for a batch."""

    sdr: Score
    sir: Score
    sar: Score


def _measure(name: str, signals: Mapping[str, ArrayLike], rate: int = 0) -> list[Score]:
    """Each of a measure's values. The signals' keys are what errors call them."""
    shape, cases = _batches.of_signals(signals)
    values = np.array(_native.measure(name, cases, rate)).T
    return [own.reshape(shape) if shape else float(own[0]) for own in values]


def _pair(reference: ArrayLike, estimate: ArrayLike) -> dict[str, ArrayLike]:
    return {"the reference": reference, "the estimate": estimate}


def si_sdr(reference: ArrayLike, estimate: ArrayLike) -> Score:
    """The scale-invariant signal-to-distortion ratio in dB, of two signals of shape (samples,).

    Like every score of signals, it also takes batches, and then gives an array. A batch is an
    array of shape (..., samples) or (samples, channels), or a list of signals of any lengths.
    Batches broadcast as in NumPy, so one reference may serve many estimates.
    """
    return _measure("si_sdr", _pair(reference, estimate))[0]


def stoi(reference: ArrayLike, estimate: ArrayLike, rate: int) -> Score:
    """Short-time objective intelligibility, from about 0 to 1. For batches, see `si_sdr`."""
    return _measure("stoi", _pair(reference, estimate), rate)[0]


def estoi(reference: ArrayLike, estimate: ArrayLike, rate: int) -> Score:
    """Extended STOI, which also suits noise that comes and goes. For batches, see `si_sdr`."""
    return _measure("estoi", _pair(reference, estimate), rate)[0]


def pesq(
    reference: ArrayLike,
    estimate: ArrayLike,
    rate: int,
    band: Literal["wide", "narrow"] | None = None,
) -> Score:
    """Perceptual quality from about 1 to 4.6. For batches, see `si_sdr`.

    The `band` is "wide" or "narrow": by default wide from 16 kHz up.
    """
    if band not in ("wide", "narrow", None):
        raise _native.MoviveError(f'the band is {band!r} but must be "wide" or "narrow"')
    band = band or ("wide" if rate >= 16_000 else "narrow")
    return _measure(f"pesq_{band}", _pair(reference, estimate), rate)[0]


def fw_seg_snr(reference: ArrayLike, estimate: ArrayLike, rate: int) -> Score:
    """The frequency-weighted segmental SNR in dB. For batches, see `si_sdr`."""
    return _measure("fw_seg_snr", _pair(reference, estimate), rate)[0]


def bss_eval(reference: ArrayLike, estimate: ArrayLike, *interferers: ArrayLike) -> BssScores:
    """SDR, SIR and SAR with filters of 512 taps, as in mir_eval. For batches, see `si_sdr`."""
    others = {f"interferer {number}": own for number, own in enumerate(interferers, 1)}
    return BssScores(*_measure("bss_eval", _pair(reference, estimate) | others))


def isinr(before: tuple[ArrayLike, ArrayLike], after: tuple[ArrayLike, ArrayLike]) -> Score:
    """The rise in SINR in dB, from (target, background) at a microphone and through a filter.

    For batches, see `si_sdr`.
    """
    (target, background), (passed, left) = before, after
    images = {"the target": target, "the background": background}
    images |= {"the filtered target": passed, "the filtered background": left}
    return _measure("isinr", images)[0]


def wer(references: str | Sequence[str], hypotheses: str | Sequence[str]) -> float:
    """Word errors per reference word over all utterances, ignoring case and punctuation."""
    return _error_rate(references, hypotheses, _native.word_errors, "words")


def cer(references: str | Sequence[str], hypotheses: str | Sequence[str]) -> float:
    """As `wer`, by characters, which suits languages that are written without spaces."""
    return _error_rate(references, hypotheses, _native.character_errors, "characters")


def _error_rate(
    references: str | Sequence[str],
    hypotheses: str | Sequence[str],
    count: Callable[[str, str], tuple[int, int]],
    units: str,
) -> float:
    said, heard = ([text] if isinstance(text, str) else text for text in (references, hypotheses))
    if len(said) != len(heard):
        raise _native.MoviveError(f"there are {len(said)} references but {len(heard)} hypotheses")
    counts = [count(*pair) for pair in zip(said, heard, strict=True)]
    total = sum(length for _, length in counts)
    if total == 0:
        raise _native.MoviveError(f"the references hold no {units}")
    return sum(errors for errors, _ in counts) / total


def score(
    reference: ArrayLike,
    estimate: ArrayLike,
    rate: int,
    *,
    interference: ArrayLike | None = None,
    mixture: ArrayLike | None = None,
    metrics: Sequence[str] | None = None,
    ref_mic: int = 1,
    align: bool = False,
) -> dict[str, Score]:
    """What `movive score --json` prints. A score that the signals do not allow is None.

    Signals may have several channels, and lengths up to 0.1 s apart. An estimate that is late or
    early gives a warning, and `align` removes its lag.

    A batch is a list of such signals, or an array of shape (items, samples) or (items, samples,
    channels). Each score is then an array, with NaN for None.
    """
    given = {"the interference": interference, "the mixture": mixture}
    is_batch, cases = _batches.of_recordings({**_pair(reference, estimate), **given})
    names = [metrics] if isinstance(metrics, str) else metrics
    scored = _native.score(cases, rate, names, ref_mic, align)
    rows = []
    for index, (values, messages) in enumerate(scored):
        warn([f"at index {index} of the batch: {own}" if is_batch else own for own in messages])
        rows.append({key.removesuffix("_db"): value for key, value in values})
    if not is_batch:
        return rows[0]
    keys = dict.fromkeys(key for row in rows for key in row)
    return {key: np.array([row.get(key) for row in rows], dtype=np.float64) for key in keys}
