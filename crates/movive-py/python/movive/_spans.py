"""A recording of any length, handed to the native module one span at a time."""

import functools
import operator
import os
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native, _options, _track
from ._arrays import Samples
from ._filter import Filter


@dataclass
class _Job:
    """All that is needed to go through a recording, and to do so again."""

    audio: NDArray[Any]
    rate: int
    options: dict[str, Any]
    separating: bool
    checksums: dict[int, int] = field(default_factory=dict)

    def perform(self, keep: Callable[[int, dict[str, Any]], None]) -> tuple[int, dict[str, Any]]:
        """`keep` is given each span's first sample, and the fields of what was found in it.

        The result is the spans' overlap, and the fields that are of the whole recording.
        """
        options = dict(self.options)
        is_file = isinstance(options.get("masks"), str | os.PathLike)
        masks = options.pop("masks") if is_file else None
        channels, length = _arrays.channels_and_length(self.audio)
        job = {
            "channels": channels,
            "len": length,
            "rate": operator.index(self.rate),
            "options": _options.as_json(options),
            "cues": _options.cues(options, self.rate),
            "masks": masks,
            "separating": self.separating,
            "read": self._read,
            "keep": keep,
        }
        overlap, tracks, turns = _native.in_spans(job)
        found = [_track.from_native(own, is_true=False) for own in tracks]
        return overlap, {"tracks": found, "turns": turns}

    def _read(self, start: int, end: int) -> Samples:
        excerpt = _arrays.channels_first(self.audio[start:end])
        if end - start == len(self.audio):
            return excerpt
        checksum = zlib.crc32(np.ascontiguousarray(excerpt.T).data)
        if self.checksums.setdefault(start, checksum) != checksum:
            raise _native.MoviveError(
                "the audio has been changed, so its filter cannot be found again; "
                "use the filter before you change the audio"
            )
        return excerpt

    def whole_filter(self) -> _native.Filter:
        filters: list[tuple[int, _native.Filter]] = []
        overlap, _ = self.perform(lambda start, part: filters.append((start, part["filter"])))
        return filters[0][1].followed_by(filters[1:], overlap)


class _LateFilter(Filter):
    """The filter of a long recording. It is many times the recording's size, so it is found again
    only when it is first used."""

    def __init__(self, first: Filter, job: _Job) -> None:
        """`first` is the filter of the first span, which is not kept either."""
        self.rate, self.fft, self.hop, self.delays = first.rate, first.fft, first.hop, first.delays
        self.outputs = self._first_outputs = first.outputs
        self._job = job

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
) -> dict[str, Any]:
    """The fields of an `Extraction`, with voices of shape (samples, outputs)."""
    job = _Job(np.asarray(audio), rate, options, separating)
    _, length = _arrays.channels_and_length(job.audio)
    voices, fields = np.zeros((0, length), np.float32), dict[str, Any]()

    def keep(start: int, part: dict[str, Any]) -> None:
        piece = part.pop("voice")
        if len(piece) > len(voices):
            # In place, since a copy of an hour's voices would double them.
            voices.resize((len(piece), length), refcheck=False)
        voices[: len(piece), start : start + piece.shape[1]] = piece
        if fields:
            fields["filter"].outputs = len(voices)
            fields["warnings"] += part["warnings"]
            fields["converged"] &= part["converged"]
            fields["azimuths"] += part["azimuths"]
        else:
            first, is_whole = Filter(part["filter"]), piece.shape[1] == length
            fields.update(part, filter=first if is_whole else _LateFilter(first, job))

    _, of_whole = job.perform(keep)
    return fields | of_whole | {"voice": voices.T}
