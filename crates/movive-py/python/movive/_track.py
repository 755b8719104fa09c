"""Where a talker is and when they speak."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _native
from ._picture import Drawn, with_picture

Pictured: TypeAlias = tuple[list[list[float]], _native.Picture]


@dataclass(frozen=True, repr=False)
class Track(Drawn):
    """A talker over time. It may be passed wherever rows of a track are taken.

    seconds    the time of each step: about 4 a second if it was found, and 50 if it is true
    azimuth    degrees; if it was found, NaN where the talker is silent or the array is unknown
    active     whether the talker speaks
    elevation  degrees, in a true track only
    """

    seconds: NDArray[np.float64]
    azimuth: NDArray[np.float64]
    active: NDArray[np.bool_]
    elevation: NDArray[np.float64] | None = None

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        """Rows of seconds, azimuth, elevation and activity."""
        elevation = np.zeros(len(self.seconds)) if self.elevation is None else self.elevation
        rows = np.column_stack([self.seconds, self.azimuth, elevation, self.active])
        return np.asarray(rows, dtype=dtype)

    def __repr__(self) -> str:
        return f"<Track: {len(self.seconds)} steps, speaking in {np.count_nonzero(self.active)}>"


def from_native(track: Pictured, *, is_true: bool) -> Track:
    rows, picture = track
    seconds, azimuth, elevation, active = np.array(rows, dtype=np.float64).reshape(-1, 4).T
    return with_picture(
        Track(seconds, azimuth, active > 0, elevation if is_true else None), picture
    )
