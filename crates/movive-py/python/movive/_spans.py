"""A recording of any length, handed to the native module one span at a time."""

import functools
import os
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native, _options
from ._arrays import Samples
from ._filter import Filter


@dataclass
class _Job:
    """All that is needed to go through a recording, and to do so again."""

    audio: NDArray[Any]
    rate: int
    options: dict[str, Any]
    separating: bool
    checksums: dict[tuple[int, int], int] = field(default_factory=dict)

    def plan(self) -> _native.Spans:
        options = dict(self.options)
        is_file = isinstance(options.get("masks"), str | os.PathLike)
        masks = options.pop("masks") if is_file else None
        shape, cues = _arrays.channels_and_length(self.audio), _options.cues(options, self.rate)
        text = _options.as_json(options)
        return _native.Spans(shape, self.rate, text, cues, masks, self.separating)

    def parts(self, spans: _native.Spans) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each span's first sample, and the fields of what was found in it."""
        while (wanted := spans.wanted()) is not None:
            if (part := spans.take(functools.partial(self._read, wanted))) is not None:
                yield wanted[0], part

    def _read(self, span: tuple[int, int]) -> Samples:
        excerpt = _arrays.channels_first(self.audio[slice(*span)])
        if span == (0, len(self.audio)):
            return excerpt
        checksum = zlib.crc32(np.ascontiguousarray(excerpt.T).data)
        if self.checksums.setdefault(span, checksum) != checksum:
            raise _native.MoviveError(
                "the audio has been changed, so its filter cannot be found again; "
                "use the filter before you change the audio"
            )
        return excerpt

    def whole_filter(self) -> _native.Filter:
        spans = self.plan()
        (_, first), *later = [(start, part["filter"]) for start, part in self.parts(spans)]
        joined: _native.Filter = first.followed_by(later, spans.overlap())
        return joined


class _LateFilter(Filter):
    """The filter of a long recording. It is many times the recording's size, so it is found again
    only when it is first used."""

    def __init__(self, earlier: Filter, outputs: int, job: _Job) -> None:
        """`earlier` is the filter of the spans before the last."""
        self.rate, self.fft, self.hop = earlier.rate, earlier.fft, earlier.hop
        self.delays, self.outputs, self._job = earlier.delays, outputs, job
        self._first_outputs: int = getattr(earlier, "_first_outputs", earlier.outputs)

    @functools.cached_property
    def _native(self) -> _native.Filter:  # type: ignore[override]
        if self._first_outputs < self.outputs:
            raise _native.MoviveError(
                "a talker came late, so the spans' filters do not join; "
                f"separate with sources={self.outputs}"
            )
        whole = self._job.whole_filter()
        del self._job
        return whole


def run(
    audio: ArrayLike, rate: int, options: dict[str, Any], *, separating: bool
) -> tuple[dict[str, Any], _native.Spans]:
    """The fields of an `Extraction`, with voices of shape (samples, outputs), and the spans."""
    job = _Job(np.asarray(audio), rate, options, separating)
    spans, fields = job.plan(), dict[str, Any]()
    voices = np.zeros((0, len(job.audio)), np.float32)
    for start, part in job.parts(spans):
        piece = part.pop("voice")
        if len(piece) > len(voices):
            # In place, since a copy of an hour's voices would double them.
            voices.resize((len(piece), len(job.audio)), refcheck=False)
        voices[: len(piece), start : start + piece.shape[1]] = piece
        if fields:
            fields["filter"] = _LateFilter(fields["filter"], len(voices), job)
            fields["warnings"] += part["warnings"]
            fields["converged"] &= part["converged"]
            fields["azimuths"] += part["azimuths"]
        else:
            fields = part | {"filter": Filter(part["filter"])}
        part.clear()
    return fields | {"voice": voices.T}, spans
