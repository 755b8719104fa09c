"""From what users pass to what the native module takes."""

from collections.abc import Sequence
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import MoviveError, named_array
from ._warning import warn

Samples: TypeAlias = NDArray[np.float32]
Spectra: TypeAlias = NDArray[np.complex64]
Path: TypeAlias = str | PathLike[str]
Array: TypeAlias = ArrayLike | PathLike[str]
Bearing: TypeAlias = float | Sequence[float]

MOST_CHANNELS = 256


def samples(audio: ArrayLike, name: str) -> Samples:
    """Floats as they are, and integers scaled to ±1 as soundfile does."""
    array = np.asarray(audio)
    if array.dtype.kind not in "fiu":
        raise MoviveError(f"{name} has dtype {array.dtype}; expected floats or integers")
    if array.dtype.kind == "f":
        return array.astype(np.float32, copy=False)
    half = 2.0 ** (8 * array.dtype.itemsize - 1)
    if array.dtype.kind == "u":
        return np.asarray(array / half - 1, dtype=np.float32)
    return np.asarray(np.divide(array, half, dtype=np.float32))


def channels_and_length(array: NDArray[Any], name: str = "the audio") -> tuple[int, int]:
    """Those of (samples, channels) or (samples,)."""
    if array.ndim == 1:
        return 1, len(array)
    if array.ndim != 2 or array.shape[1] > MOST_CHANNELS:
        cure = "; pass its transpose" if array.ndim == 2 else ""
        raise MoviveError(f"{name} has shape {array.shape}; expected (samples, channels){cure}")
    return array.shape[1], len(array)


def channels_first(audio: ArrayLike, name: str = "the audio") -> Samples:
    """(channels, samples) from (samples, channels) or (samples,)."""
    array = samples(audio, name)
    channels, length = channels_and_length(array, name)
    return array.reshape(length, channels).T


def mono(audio: ArrayLike, name: str) -> Samples:
    """(samples,) from that or (samples, 1)."""
    array = samples(audio, name)
    if array.ndim != 1 and array.shape[1:] != (1,):
        raise MoviveError(f"{name} has shape {array.shape}; expected (samples,)")
    return array.reshape(-1)


def spectra_by_channel(spectra: ArrayLike) -> Spectra:
    """(channels, frames, bins) from (frames, bins, channels)."""
    if not np.iscomplexobj(np.asarray(spectra)):
        raise MoviveError("the spectra are real; pass complex ones, with their phases")
    array = np.asarray(spectra, dtype=np.complex64)
    if array.ndim != 3 or array.shape[2] > MOST_CHANNELS:
        raise MoviveError(
            f"the spectra have shape {array.shape}; expected (frames, bins, channels)"
        )
    return array.transpose(2, 0, 1)


def positions(array: Array, depth: int = 2) -> list[list[float]]:
    """A row of x, y, z for each microphone, from those, an array file or a device's name.

    The user's line is `depth` of our functions away.
    """
    if isinstance(array, str | PathLike):
        named, doubts = named_array(array)
        warn(doubts, depth=depth)
        return named
    rows = np.asarray(array, dtype=np.float64)
    if rows.ndim != 2 or rows.shape[1] != 3:
        raise MoviveError(f"the array has shape {rows.shape}; expected (microphones, 3)")
    return [[float(value) for value in row] for row in rows]


def bearing(direction: Bearing | None) -> tuple[float, float] | None:
    """Azimuth and elevation from either both or the azimuth alone."""
    if direction is None:
        return None
    angles = np.asarray(direction, dtype=np.float64).reshape(-1)
    if angles.size not in (1, 2):
        raise MoviveError("a direction is an azimuth, or (azimuth, elevation), in degrees")
    return float(angles[0]), float(angles[1:].sum())
