"""From the arguments of a score to its cases, of which a batch has several."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import MOST_CHANNELS, Samples, channels_first, mono, samples
from ._native import MoviveError


def of_signals(given: Mapping[str, ArrayLike]) -> tuple[tuple[int, ...], list[list[Samples]]]:
    """The batch's shape, which is () for single signals, and each case's mono signals."""
    return _broadcast({name: _signals(value, name) for name, value in given.items()})


def of_recordings(given: Mapping[str, ArrayLike | None]) -> tuple[bool, list[tuple[Any, ...]]]:
    """Whether it is a batch, and each case's signals of shape (channels, samples)."""
    shape, cases = _broadcast({name: _recordings(value, name) for name, value in given.items()})
    return shape != (), [tuple(case) for case in cases]


def _is_list_of_signals(value: object) -> bool:
    """A list may also be one recording, with a short row of channels for each sample."""
    first = value[0] if isinstance(value, list | tuple) and value else None
    return first is not None and np.ndim(first) > 0 and len(first) > MOST_CHANNELS


def _signals(value: Any, name: str) -> NDArray[np.object_]:
    if _is_list_of_signals(value):
        return _boxed([mono(own, name) for own in value], (len(value),))
    array = samples(value, name)
    if array.ndim == 0:
        raise MoviveError(f"{name} is one number; expected the shape (samples,)")
    if array.ndim > 1 and array.shape[-1] == 1:
        array = array[..., 0]
    elif array.ndim > 1 and array.shape[-1] <= min(MOST_CHANNELS, array.shape[-2] - 1):
        array = array.swapaxes(-1, -2)
    shape = array.shape[:-1]
    return _boxed([array[index] for index in np.ndindex(shape)], shape)


def _recordings(value: Any, name: str) -> NDArray[np.object_]:
    if value is None:
        return _boxed([None], ())
    if not _is_list_of_signals(value):
        value = np.asarray(value)
        if value.ndim < 2 or (value.ndim == 2 and value.shape[1] <= MOST_CHANNELS):
            return _boxed([channels_first(value, name)], ())
    return _boxed([channels_first(own, name) for own in value], (len(value),))


def _boxed(signals: list[Any], shape: tuple[int, ...]) -> NDArray[np.object_]:
    """Each signal as one element of an array, so that NumPy broadcasts the batch alone."""
    return np.fromiter(signals, dtype=object, count=len(signals)).reshape(shape)


def _broadcast(boxes: Mapping[str, NDArray[np.object_]]) -> tuple[tuple[int, ...], list[list[Any]]]:
    try:
        alike = np.broadcast_arrays(*boxes.values())
    except ValueError:
        shapes = " and ".join(f"{own.shape} of {name}" for name, own in boxes.items() if own.ndim)
        raise MoviveError(f"the batches differ in shape: {shapes}") from None
    if alike[0].size == 0:
        raise MoviveError("the batch is empty")
    return alike[0].shape, [list(case) for case in zip(*(own.flat for own in alike), strict=True)]
