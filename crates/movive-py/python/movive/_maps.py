"""What a filter does in space: attenuation maps and beam patterns."""

import contextlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _native
from ._arrays import Array, Path
from ._filter import Filter
from ._picture import Drawn, with_picture
from ._results import Comparison
from ._source import Settings, scene_source


@dataclass(frozen=True, repr=False)
class Map(Drawn):
    """A filter's gain for white noise from each point of a grid. A notebook shows it.

    x, y      the grid, in metres
    decibels  the gain, of shape (y, x); negative is a loss
    """

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    decibels: NDArray[np.float64]

    def __repr__(self) -> str:
        return f"<Map: {len(self.x)} by {len(self.y)} points, {_span(self.decibels)}>"


@dataclass(frozen=True, repr=False)
class Maps(Drawn):
    """Several maps in one picture, on one colour scale. A notebook shows it.

    panels  each `Map` by its title

    Maps of `blocks` can also be saved as a .gif, which shows them in turn.
    """

    panels: dict[str, Map]

    def __repr__(self) -> str:
        return f"<Maps: {'; '.join(self.panels)}>"


@dataclass(frozen=True, repr=False)
class Pattern(Drawn):
    """A filter's gain for a plane wave. A notebook shows it.

    frequencies  the middle of each band, in Hz
    azimuths     degrees, from 0 to 359
    decibels     the gain, of shape (frequencies, azimuths)
    """

    frequencies: NDArray[np.float64]
    azimuths: NDArray[np.float64]
    decibels: NDArray[np.float64]

    def __repr__(self) -> str:
        return f"<Pattern: {len(self.frequencies)} bands, {_span(self.decibels)}>"


def _span(decibels: NDArray[np.float64]) -> str:
    return f"{np.min(decibels):.1f} to {np.max(decibels):.1f} dB"


def attenuation_map(
    filter: Filter,
    scene: Settings,
    *,
    spacing: float = 0.02,
    height: float | None = None,
    band: tuple[float, float] | None = None,
) -> Map:
    """Map a filter over a scene's room, at the array's height unless another is given.

    The scene is as in `simulate`. Every point of the grid is measured, and they are `spacing`
    metres apart. `band` confines the noise to (low, high) in Hz.

        movive.attenuation_map(found.filter, scene, spacing=0.05).save("map.pdf")
    """
    if filter.outputs > 1:
        raise _native.MoviveError("the filter has several outputs; map one, as filter.output(0)")
    bands = [] if band is None else [band]
    maps = attenuation_maps(filter, scene, spacing=spacing, height=height, bands=bands, exact=True)
    [only] = maps.panels.values()
    return only


def attenuation_maps(
    filters: Filter | Mapping[str, Filter] | Comparison | Path,
    scene: Settings | None = None,
    *,
    item: str | None = None,
    methods: Sequence[str] = (),
    spacing: float = 0.02,
    height: float | None = None,
    bands: Sequence[tuple[float, float]] = (),
    blocks: int | bool = False,
    exact: bool = False,
    range: tuple[float, float] | None = None,
) -> Maps:
    """Draw what `movive map` does, for a filter, for {title: filter}, or for a run.

    A run is a `Comparison` that kept its filters, or its folder. If it was on a recipe, it needs
    no scene, and the grid is then at the talker's height.

    item     the id of a run's item; by default the first
    methods  the labels of a run's methods; by default all that gave a filter
    bands    a map for each (low, high) in Hz
    blocks   a map for each of so many blocks of time; with True, the filter's own if they are few
    exact    measure every point, and interpolate none where the map is smooth
    range    the ends of the colour scale, in dB

    The other arguments are as in `attenuation_map`.
    """
    mapped = _mapped(filters, item, [methods] if isinstance(methods, str) else list(methods))
    settings = {
        "spacing": spacing,
        "height": height,
        "bands": list(bands),
        "in_blocks": blocks is not False,
        "blocks": None if isinstance(blocks, bool) else blocks,
        "exact": exact,
        "range": range,
    }
    with contextlib.nullcontext() if scene is None else scene_source(scene) as source:
        panels, picture = _native.attenuation_maps(mapped, source, settings)
    maps = {
        title: with_picture(Map(np.array(x), np.array(y), decibels), own)
        for title, x, y, decibels, own in panels
    }
    return with_picture(Maps(maps), picture)


def _mapped(
    given: Any, item: str | None, methods: list[str]
) -> list[tuple[str, _native.Filter]] | tuple[Path, str | None, list[str]]:
    """A run with what is chosen from it, or else filters under their titles."""
    given = given.folder if isinstance(given, Comparison) else given
    if isinstance(given, str | os.PathLike):
        return given, item, methods
    if item is not None or methods:
        raise _native.MoviveError("`item` and `methods` choose from a run; give one, or neither")
    titled = given if isinstance(given, Mapping) else {"": given}
    if not titled or not all(isinstance(own, Filter) for own in titled.values()):
        raise _native.MoviveError("give a Filter, a dict of them by their titles, or a run")
    return [(title, own._native) for title, own in titled.items()]


def beam_pattern(filter: Filter, array: Array, *, elevation: float = 0, title: str = "") -> Pattern:
    """The gain of a filter's first output for a plane wave, as in `movive pattern`.

    It needs no room. The wave comes from `elevation` degrees above the xy plane.

        movive.beam_pattern(found.filter, "respeaker-usb-4").save("pattern.pdf")
    """
    positions = _arrays.positions(array)
    hz, decibels, picture = _native.beam_pattern(filter._native, positions, elevation, title)
    return with_picture(Pattern(np.array(hz), np.arange(360.0), decibels), picture)
