"""A recording of any length, handed to the native module one span at a time."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._filter import Filter


class _LateFilter(Filter):
    """The filter of a long recording. It is many times the recording's size, so it is found again
    only when it is first used."""

    def __init__(self, find: Callable[[], _native.Filter]) -> None:
        self._find = find

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or "_find" not in vars(self):
            raise AttributeError(name)
        super().__init__(self._find())
        del self._find
        return getattr(self, name)


def _parts(spans: _native.Spans, audio: NDArray[Any]) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each span's first sample, and the fields of what was found in it."""
    while (wanted := spans.wanted()) is not None:
        part = spans.take(_arrays.channels_first(audio[slice(*wanted)]))
        if part is not None:
            yield wanted[0], part


def run(
    audio: ArrayLike, rate: int, options: str, cues: _native.Cues, *, separating: bool
) -> tuple[dict[str, Any], _native.Spans]:
    """The fields of an `Extraction`, with voices of shape (samples, outputs), and the spans."""
    samples = np.asarray(audio)
    shape = _arrays.channels_and_length(samples)

    def plan() -> _native.Spans:
        return _native.Spans(shape, rate, options, cues, separating)

    def whole_filter() -> _native.Filter:
        again = plan()
        first, *later = [(start, part["filter"]) for start, part in _parts(again, samples)]
        outputs = max(own.outputs() for _, own in [first, *later])
        if first[1].outputs() < outputs:
            raise _native.MoviveError(f"talkers came late; for the filter, give sources={outputs}")
        joined: _native.Filter = first[1].followed_by(later, again.overlap())
        return joined

    spans, fields = plan(), dict[str, Any]()
    voices = np.zeros((shape[1], 0), np.float32)
    for start, part in _parts(spans, samples):
        piece = part.pop("voice").T
        if piece.shape[1] > voices.shape[1]:
            voices = np.pad(voices, [(0, 0), (0, piece.shape[1] - voices.shape[1])])
        voices[start : start + len(piece)] = piece
        if fields:
            fields["filter"] = _LateFilter(whole_filter)
            fields["warnings"] += part["warnings"]
            fields["converged"] &= part["converged"]
            fields["azimuths"] += part["azimuths"]
        else:
            fields = part | {"filter": Filter(part["filter"])}
        part.clear()
    return fields | {"voice": voices}, spans
