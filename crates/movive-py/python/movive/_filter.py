"""Linear filters, found by a method or made from NumPy weights."""

import pathlib
import tempfile
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Path, Samples, Spectra


class Filter:
    """A linear filter from the microphones to one voice or several.

    Get one from `extract`, `separate`, `load`, `from_weights` or `from_taps`. It can be pickled.

    rate      Hz
    fft, hop  the samples in a frame, and between frames
    outputs   the number of voices that it gives
    delays    each tap's delay in frames: [0] unless the filter dereverberates
    """

    def __init__(self, native: _native.Filter) -> None:
        self._native = native
        self.rate, self.fft, self.hop = native.frame()
        self.outputs = native.outputs()
        self.delays = native.delays()

    def __repr__(self) -> str:
        frames = f"frames of {self.fft} every {self.hop} samples at {self.rate} Hz"
        return f"<Filter: {self.outputs} output(s), {len(self.delays)} tap(s), {frames}>"

    def __getstate__(self) -> dict[str, Any]:
        # A pickle holds the bytes of a saved filter, which every later release can read.
        state = dict(vars(self))
        if state.pop("_native", None) is not None:
            with tempfile.TemporaryDirectory() as folder:
                self.save(path := pathlib.Path(folder, "filter.npz"))
                state["npz"] = path.read_bytes()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if (saved := vars(self).pop("npz", None)) is not None:
            with tempfile.TemporaryDirectory() as folder:
                (path := pathlib.Path(folder, "filter.npz")).write_bytes(saved)
                self._native = _native.Filter.load(path)

    @classmethod
    def from_weights(
        cls,
        weights: ArrayLike,
        rate: int,
        hop: int | None = None,
        *,
        starts: Sequence[int] = (0,),
        fade: int = 0,
    ) -> "Filter":
        """The filter whose output is wᴴx in each bin of `stft`, for w of shape (bins, channels).

        Weights of shape (segments, bins, channels) take over at the frames `starts`, through
        cross-fades of `fade` frames. Pass `hop` if it is not a quarter of the frame.
        """
        array = np.asarray(weights, dtype=np.complex64)
        if array.ndim not in (2, 3) or array.shape[-1] > _arrays.MOST_CHANNELS:
            expected = "(bins, channels) or (segments, bins, channels)"
            raise _native.MoviveError(f"the weights have shape {array.shape}; expected {expected}")
        segments = array if array.ndim == 3 else array[np.newaxis]
        return cls.from_taps(
            segments[np.newaxis, :, np.newaxis], rate, hop, starts=starts, fade=fade
        )

    @classmethod
    def from_taps(
        cls,
        weights: ArrayLike,
        rate: int,
        hop: int | None = None,
        *,
        delays: Sequence[int] = (0,),
        starts: Sequence[int] = (0,),
        fade: int = 0,
    ) -> "Filter":
        """As `from_weights`, for the shape (outputs, segments, taps, bins, channels).

        Each tap weighs the frame that lies its delay before the present one.
        """
        array = np.asarray(weights, dtype=np.complex64)
        if array.ndim != 5:
            expected = "(outputs, segments, taps, bins, channels)"
            raise _native.MoviveError(f"the weights have shape {array.shape}; expected {expected}")
        hop = hop or max(array.shape[3] - 1, 0) // 2
        return cls(_native.Filter.from_weights(array, rate, hop, list(delays), list(starts), fade))

    @classmethod
    def load(cls, path: Path) -> "Filter":
        """Read a file from `save` or from `movive extract --save-filter`."""
        return cls(_native.Filter.load(path))

    def save(self, path: Path) -> None:
        """Write an .npz file."""
        self._native.save(path)

    @property
    def weights(self) -> Spectra:
        """w of the first output and tap, of shape (segments, bins, channels); it gives wᴴx."""
        return self._native.weights()

    @property
    def tap_weights(self) -> Spectra:
        """All the weights, of shape (outputs, segments, taps, bins, channels)."""
        return self._native.tap_weights()

    def output(self, index: int) -> "Filter":
        """The filter that gives only one of the outputs, counted from 0."""
        return Filter(self._native.output(index))

    def apply(self, audio: ArrayLike, rate: int | None = None) -> Samples:
        """Filter (samples, channels) into (samples,), or (samples, outputs) if there are several.

        A `rate` is checked against the filter's.
        """
        filtered = self._native.apply(_arrays.channels_first(audio), rate or self.rate)
        voices: Samples = filtered[0] if self.outputs == 1 else filtered.T
        return voices

    def apply_stft(self, spectra: ArrayLike) -> Spectra:
        """Filter (frames, bins, channels) into (frames, bins), or (frames, bins, outputs)."""
        by_channel = _arrays.spectra_by_channel(spectra)
        if self.outputs == 1:
            return self._native.apply_stft(by_channel)
        each = [self._native.output(index).apply_stft(by_channel) for index in range(self.outputs)]
        return np.stack(each, axis=2)
