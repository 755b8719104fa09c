"""Extraction from audio, from spectra and from a stream."""

import json
import warnings
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._arrays import Bearing, Path, Samples, Spectra

Voice = TypeVar("Voice")


class MoviveWarning(UserWarning):
    """A faulty channel, or doubt about which talker was found."""


class Filter:
    """A linear filter from the microphones to one voice. Get one from `extract` or `load`."""

    def __init__(self, native: _native.Filter) -> None:
        self._native = native
        self.rate, self.fft, self.hop = native.frame()

    @classmethod
    def load(cls, path: Path) -> "Filter":
        """Read a file from `save` or from `movive extract --save-filter`."""
        return cls(_native.Filter.load(path))

    def save(self, path: Path) -> None:
        """Write an .npz file."""
        self._native.save(path)

    @property
    def weights(self) -> Spectra:
        """w, of shape (segments, bins, channels); the output is wᴴx."""
        return self._native.weights()

    def apply(self, audio: ArrayLike, rate: int | None = None) -> Samples:
        """Filter (samples, channels) into (samples,). A `rate` is checked against the filter's."""
        filtered: Samples = self._native.apply(_arrays.channels_first(audio), rate or self.rate)[0]
        return filtered

    def apply_stft(self, spectra: ArrayLike) -> Spectra:
        """Filter (frames, bins, channels) into (frames, bins)."""
        return self._native.apply_stft(_arrays.spectra_by_channel(spectra))


@dataclass(frozen=True)
class Extraction(Generic[Voice]):
    """What a method found."""

    voice: Voice
    """The talker at the reference microphone: (samples,), or (frames, bins) from spectra."""
    filter: Filter
    separating: NDArray[np.complex128]
    """w, of shape (bins, channels), with one scale per bin."""
    mixing: NDArray[np.complex128]
    """a, of shape (blocks, bins, channels), with wᴴa = 1."""
    blocks: list[tuple[int, int]]
    """The first frame of each block, and the one past its last."""
    azimuths: list[float]
    """The direction that `auto` followed in each block, where the array is known."""
    ref_mic: int
    iterations: int
    converged: bool
    warnings: list[str]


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
        hint,
        None if pilot is None or mpdr else (_arrays.mono(pilot, "the pilot")[np.newaxis], rate),
        mpdr,
        None if masks is None else [np.asarray(mask, dtype=np.float32) for mask in masks],
        None if start is None else np.asarray(start, dtype=np.complex128),
    )
    named = {name.replace("_", "-"): value for name, value in options.items() if value is not None}
    return json.dumps(named, default=lambda number: number.item()), cues


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, MoviveWarning, stacklevel=3)


def extract(
    audio: ArrayLike,
    rate: int,
    method: str = "auto",
    *,
    array: ArrayLike | None = None,
    direction: Bearing | None = None,
    hint: tuple[float, float] | None = None,
    pilot: ArrayLike | None = None,
    **options: Any,
) -> Extraction[Samples]:
    """Extract one voice from `audio` of shape (samples, channels).

    `array` has x, y, z for each microphone, and `direction` is the talker's rough azimuth, or
    (azimuth, elevation). `hint` is the (start, end) in which the talker speaks alone. `pilot` is
    "mpdr", or mono audio that is loud when the talker is. `options` are those of the command
    line, such as `fft`, `block_frames`, `iterations`, `ref_mic` and `post_filter`; `masks`, a
    pair of speech and noise masks; and `start`, separating vectors of shape (bins, channels).
    """
    options.update(method=method, array=array, direction=direction, hint=hint, pilot=pilot)
    fields = _native.extract(_arrays.channels_first(audio), rate, *_arguments(rate, options))
    _warn(fields["warnings"])
    found = Filter(fields.pop("filter"))
    return Extraction(found.apply(audio), found, **fields)


def extract_stft(
    spectra: ArrayLike, rate: int, method: str = "auto", **options: Any
) -> Extraction[Spectra]:
    """As `extract`, on spectra of shape (frames, bins, channels), as in pyroomacoustics.

    Pass `hop` if it is not a quarter of the frame. Faulty channels are not looked for.
    """
    by_channel = _arrays.spectra_by_channel(spectra)
    options = {"fft": 2 * (by_channel.shape[2] - 1), "method": method, **options}
    fields = _native.extract_stft(by_channel, rate, *_arguments(rate, options))
    _warn(fields["warnings"])
    found = Filter(fields.pop("filter"))
    return Extraction(found.apply_stft(spectra), found, **fields)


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
    """The streaming form of `auto`. It takes the cues and options of `extract`, but no pilot."""

    def __init__(self, channels: int, rate: int, **options: Any) -> None:
        self._native = _native.Stream(channels, rate, *_arguments(rate, options))
        self.rate = rate
        self.latency = self._native.latency()
        """The most samples by which the output lags the input."""

    def push(self, audio: ArrayLike) -> Samples:
        """Take more (samples, channels), and give the part of the voice that they complete."""
        voice, messages = self._native.push(_arrays.channels_first(audio), self.rate)
        _warn(messages)
        return voice.reshape(-1)

    def finish(self) -> Samples:
        """Give the rest of the voice."""
        voice, messages = self._native.finish()
        _warn(messages)
        return voice.reshape(-1)
