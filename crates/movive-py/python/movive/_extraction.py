"""Extraction from audio, from spectra and from a stream."""

import json
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native, _spans
from ._arrays import Bearing, Samples, Spectra
from ._filter import Filter
from ._warning import warn
from .worker import track_rows

Voice = TypeVar("Voice")


@dataclass(frozen=True)
class Track:
    """The talker in steps of about a quarter of a second."""

    seconds: NDArray[np.float64]
    azimuth: NDArray[np.float64]
    """Degrees; NaN where the talker is silent, or if the array is not known."""
    active: NDArray[np.bool_]


def _track(points: list[tuple[float, float | None, bool]]) -> Track:
    seconds, azimuth, active = np.array(points, dtype=np.float64).reshape(-1, 3).T
    return Track(seconds, azimuth, active > 0)


@dataclass(frozen=True)
class Extraction(Generic[Voice]):
    """What a method found."""

    voice: Voice
    """The talker at the reference microphone: (samples,), or (frames, bins) from spectra.

    From `separate`, the last axis has one entry for each talker.
    """
    filter: Filter
    """That of a long recording is found again when it is first used, so keep the audio as it is."""
    separating: NDArray[np.complex128]
    """w, of shape (bins, channels), with one scale per bin."""
    mixing: NDArray[np.complex128]
    """a, of shape (blocks, bins, channels), with wᴴa = 1."""
    blocks: list[tuple[int, int]]
    """The first frame of each block, and the one past its last."""
    azimuths: list[float]
    """The direction that `auto` followed in each block, where the array is known.

    A long recording has those of all its spans, but the vectors and blocks of only the first.
    """
    ref_mic: int
    iterations: int
    converged: bool
    warnings: list[str]
    costs: list[float] = field(default_factory=list)
    """The cost after each iteration, with `report_cost=True`."""
    tracks: list[Track] = field(default_factory=list)
    """From `separate`: each talker's track, with azimuths if the `array` is given."""
    turns: list[list[tuple[float, float]]] = field(default_factory=list)
    """From `separate`: the start and the end in seconds of each talker's turns."""


def _arguments(rate: int, options: dict[str, Any]) -> tuple[str, _native.Cues]:
    """Take the cues out of the keyword arguments, and give the rest as JSON."""
    array, direction, hint, pilot, masks, start = (
        options.pop(name, None)
        for name in ("array", "direction", "hint", "pilot", "masks", "start")
    )
    mpdr = isinstance(pilot, str) and pilot == "mpdr"
    cues = _native.Cues(
        None if array is None else _arrays.positions(array),
        _arrays.bearing(direction),
        [] if hint is None else [hint] if np.ndim(hint) == 1 else list(hint),
        None if pilot is None or mpdr else (_arrays.mono(pilot, "the pilot")[np.newaxis], rate),
        mpdr,
        None if masks is None else [np.asarray(mask, dtype=np.float32) for mask in masks],
        None if start is None else np.asarray(start, dtype=np.complex128),
    )
    activity, wanted = options.pop("activity", None), options.pop("wanted", 0)
    if activity is not None:
        cues = cues.with_activity(activity, wanted)
    if (followed := options.pop("track", None)) is not None:
        cues = cues.with_track(track_rows(followed).tolist())
    named = {name.replace("_", "-"): value for name, value in options.items() if value is not None}
    text = json.dumps(named, default=lambda number: number.item())
    unread = [key.replace("-", "_") for key in _native.unread(text)]
    warn([f"the method never reads `{key}`, so it changes nothing" for key in unread], depth=2)
    return text, cues


def extract(
    audio: ArrayLike,
    rate: int,
    method: str = "auto",
    *,
    array: ArrayLike | None = None,
    direction: Bearing | None = None,
    hint: tuple[float, float] | list[tuple[float, float]] | None = None,
    pilot: ArrayLike | None = None,
    **options: Any,
) -> Extraction[Samples]:
    """Extract one voice from `audio` of shape (samples, channels).

    `array` has x, y, z for each microphone, or is a device's name such as "respeaker-usb-4".
    `direction` is the talker's rough azimuth, or (azimuth, elevation).
    `hint` is the (start, end) in which the talker speaks alone, or a list of
    them. `pilot` is "mpdr", or mono audio that is loud when the talker is. `options` are those of
    the command line,
    such as `fft`, `block_frames`, `iterations`, `ref_mic` and `post_filter`; `masks`, a
    pair of speech and noise masks; `start`, separating vectors of shape (bins, channels); and
    `activity`, a list of (start, end) for each talker, with `wanted` the place of the one to take.
    `das` and `mpdr` follow a `track`, which has rows of seconds and azimuth.
    `wpe+` before a method's name dereverberates first.
    """
    options.update(method=method, array=array, direction=direction, hint=hint, pilot=pilot)
    fields, _ = _spans.run(audio, rate, *_arguments(rate, options), separating=False)
    warn(fields["warnings"])
    return Extraction(fields.pop("voice").reshape(-1), **fields)


def extract_stft(
    spectra: ArrayLike, rate: int, method: str = "auto", **options: Any
) -> Extraction[Spectra]:
    """As `extract`, on spectra of shape (frames, bins, channels), as in pyroomacoustics.

    Pass `hop` if it is not a quarter of the frame. Faulty channels are not looked for.
    """
    by_channel = _arrays.spectra_by_channel(spectra)
    options = {"fft": 2 * (by_channel.shape[2] - 1), "method": method, **options}
    fields = _native.extract_stft(by_channel, rate, *_arguments(rate, options))
    warn(fields["warnings"])
    found = Filter(fields.pop("filter"))
    return Extraction(found.apply_stft(spectra), found, **fields)


def separate(
    audio: ArrayLike,
    rate: int,
    sources: int | Literal["auto"],
    method: str = "auto",
    **options: Any,
) -> Extraction[Samples]:
    """Separate `sources` talkers, or with "auto" all who are heard, into (samples, talkers).

    The strongest comes first; in a long recording, the one who speaks first. With `activity`, the
    talkers come in its order. `options` are those of `extract`.
    """
    count = {"find_sources": True} if sources == "auto" else {"sources": sources}
    options.update(count, method=method)
    fields, spans = _spans.run(audio, rate, *_arguments(rate, options), separating=True)
    warn(fields["warnings"])
    return Extraction(**fields, tracks=[_track(own) for own in spans.tracks()], turns=spans.turns())


def separate_stft(
    spectra: ArrayLike, rate: int, sources: int, method: str = "auto", **options: Any
) -> Extraction[Spectra]:
    """As `separate`, from spectra (frames, bins, channels) to (frames, bins, sources)."""
    by_channel = _arrays.spectra_by_channel(spectra)
    options = {
        "fft": 2 * (by_channel.shape[2] - 1),
        "method": method,
        "sources": sources,
        **options,
    }
    fields = _native.separate_stft(by_channel, rate, *_arguments(rate, options))
    warn(fields["warnings"])
    found = Filter(fields.pop("filter"))
    return Extraction(np.atleast_3d(found.apply_stft(spectra)), found, **fields)


def track(
    audio: ArrayLike,
    voice: ArrayLike,
    rate: int,
    *,
    array: ArrayLike | None = None,
    direction: Bearing | None = None,
) -> Track:
    """Where the talker is and when they speak, from a recording and any method's voice."""
    cues = _arguments(rate, {"array": array, "direction": direction})[1]
    mono = _arrays.mono(voice, "the voice")[np.newaxis]
    return _track(_native.track(_arrays.channels_first(audio), mono, rate, cues))


def oracle_wiener(target: ArrayLike, background: ArrayLike, rate: int, **options: Any) -> Filter:
    """The multichannel Wiener filter from the true images, each of shape (samples, channels).

    Of the `options`, it reads `fft`, `hop`, `block_frames` and `ref_mic`.
    """
    images = _arrays.channels_first(target), _arrays.channels_first(background)
    return Filter(_native.oracle_wiener(*images, rate, _arguments(rate, options)[0]))


def stft(audio: ArrayLike, fft: int = 1024, hop: int | None = None) -> Spectra:
    """Spectra of shape (frames, bins, channels) under a Hamming window."""
    return _native.stft(_arrays.channels_first(audio), fft, hop or fft // 4).transpose(1, 2, 0)


def istft(spectra: ArrayLike, length: int, hop: int | None = None) -> Samples:
    """The `length` samples, with no delay, of spectra of shape (frames, bins[, channels]).

    Pass `hop` if it is not a quarter of the frame.
    """
    array = np.asarray(spectra, dtype=np.complex64)
    if array.ndim == 3:
        return np.stack([istft(one, length, hop) for one in _arrays.spectra_by_channel(array)], 1)
    if array.ndim != 2:
        raise _native.MoviveError(f"the spectra have shape {array.shape}; expected (frames, bins)")
    fft = 2 * (array.shape[1] - 1)
    return _native.istft(array, fft, hop or fft // 4, length)


def methods() -> dict[str, str]:
    """Each method's name and what it is."""
    return dict(_native.methods())


class Stream:
    """The streaming form of `auto`. It takes the cues and options of `extract`, but no pilot.

    The option `latency` is in seconds.
    """

    def __init__(self, channels: int, rate: int, **options: Any) -> None:
        if options.get("method", "auto") == "auto":
            options["method"] = "auto-stream"
        self._native = _native.Stream(channels, rate, *_arguments(rate, options))
        self.rate = rate
        self.latency = self._native.latency()
        """The most samples by which the output lags the input."""

    def push(self, audio: ArrayLike) -> Samples:
        """Take more (samples, channels), and give the part of the voice that they complete."""
        voice, messages = self._native.push(_arrays.channels_first(audio), self.rate)
        warn(messages)
        return voice.reshape(-1)

    def finish(self) -> Samples:
        """Give the rest of the voice."""
        voice, messages = self._native.finish()
        warn(messages)
        return voice.reshape(-1)
