"""Items in memory, as `compare` takes them and as a `Recipe` gives them."""

import difflib
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from . import _arrays
from ._arrays import Samples
from ._native import MoviveError
from ._room import Simulation
from .worker import track_rows

Item: TypeAlias = Mapping[str, Any] | Simulation

TALKER_KEYS = (
    *("target", "background", "transcript", "direction", "azimuth", "elevation"),
    *("hint", "pilot", "activity", "track"),
)
KEYS = (
    *("id", "mixture", "rate", "array", "ref_mic", *TALKER_KEYS),
    *("other_talkers", "other_activity", "other_tracks"),
)


@dataclass
class Listing:
    """The items as the native module reads them."""

    items: Sequence[Item]
    rate: int | None
    ids: list[str]
    labels: list[list[tuple[str, str]]]

    def load(self, index: int) -> dict[str, Any]:
        return _loaded(_as_dict(self.items[index]), self.rate)


def listing(given: Iterable[Item], rate: int | None) -> Listing:
    """Check every item before any method runs. `rate` is that of items which give none."""
    # What loads an item when it is indexed, as PyTorch's datasets do, need not fit in memory.
    is_indexed = hasattr(given, "__getitem__") and hasattr(given, "__len__")
    items: Any = given if is_indexed else list(given)
    labels: dict[str, dict[str, str]] = {}
    for index in range(len(items)):
        name = f"item-{index + 1}"
        try:
            item = _as_dict(items[index])
            name = name if item.get("id") is None else str(item["id"])
            if name in labels:
                raise MoviveError("another item has the same id; rename one")
            labels[name] = {key: _label(key, item[key]) for key in item if key not in KEYS}
            _loaded(item, rate)
        except ValueError as error:
            raise MoviveError(f"item {name!r}: {error}") from error
    if not labels:
        raise MoviveError("there are no items")
    keys = dict.fromkeys(key for own in labels.values() for key in own)
    rows = [[(str(key), own.get(key, "")) for key in keys] for own in labels.values()]
    return Listing(items, rate, list(labels), rows)


def _as_dict(item: Item) -> Mapping[str, Any]:
    if isinstance(item, Mapping):
        return item
    if not isinstance(item, Simulation):
        raise MoviveError(f"it is a {type(item).__name__}; give a dict or a Simulation")
    known = {key: value for key, value in vars(item).items() if key in KEYS}
    if item.track is not None:
        # As for a simulation's folder, the direction is where the talker first speaks.
        known["direction"] = np.asarray(item.track)[item.track.active.argmax(), 1:3]
    return known


def _label(key: str, value: object) -> str:
    if isinstance(value, str | numbers.Real | np.bool_):
        return "" if value != value else str(value)
    if value is None:
        return ""
    nearest = difflib.get_close_matches(str(key), KEYS, 1)
    cure = f"did you mean `{nearest[0]}`?" if nearest else f"the other keys are {', '.join(KEYS)}"
    raise MoviveError(f"`{key}` would be a label, but is neither text nor a number; {cure}")


def _loaded(item: Mapping[str, Any], rate: int | None) -> dict[str, Any]:
    if item.get("mixture") is None:
        raise MoviveError("it has no `mixture`")
    if not (rate := item.get("rate") or rate) or rate != int(rate):
        raise MoviveError("it needs a `rate`, in whole Hz")
    mixture = _arrays.channels_first(item["mixture"], "the mixture")
    others = item.get("other_talkers") or []
    if unknown := [key for talker in others for key in talker if key not in TALKER_KEYS]:
        raise MoviveError(f"a talker has `{unknown[0]}`, but can have {', '.join(TALKER_KEYS)}")
    return {
        "mixture": mixture,
        "rate": int(rate),
        "array": None if item.get("array") is None else _arrays.positions(item["array"]),
        "ref_mic": item.get("ref_mic"),
        "talkers": [_talker(talker, mixture) for talker in [item, *others]],
        "other_activity": [
            _spans(own, "other_activity") for own in item.get("other_activity") or []
        ],
        "other_tracks": [track_rows(own).tolist() for own in item.get("other_tracks") or []],
    }


def _talker(given: Mapping[str, Any], mixture: Samples) -> dict[str, Any]:
    target, background, pilot = (
        _beside(given.get(key), key, mixture) for key in ("target", "background", "pilot")
    )
    # An early or dry target adds up to the mixture with no background, which None says.
    if "background" not in given and target is not None and target.shape == mixture.shape:
        background = mixture - target
    if "target" not in given and background is not None and background.shape == mixture.shape:
        target = mixture - background
    direction = given.get("direction")
    if direction is None and given.get("azimuth") is not None:
        direction = given["azimuth"], given.get("elevation") or 0
    hint, activity, track = (given.get(key) for key in ("hint", "activity", "track"))
    return {
        "target": target,
        "background": background,
        "pilot": None if pilot is None else pilot[:1],
        "transcript": given.get("transcript"),
        "direction": _arrays.bearing(direction),
        "hint": None if hint is None else _spans([hint], "hint")[0],
        "activity": [] if activity is None else _spans(activity, "activity"),
        "track": None if track is None else track_rows(track).tolist(),
    }


def _beside(audio: Any, key: str, mixture: Samples) -> Samples | None:
    """A signal that goes with the mixture, as (channels, samples)."""
    if audio is None:
        return None
    signal = _arrays.channels_first(audio, f"the {key}")
    if signal.shape not in (mixture.shape, (1, mixture.shape[1])):
        expected = f"{mixture.T.shape} as the mixture has, or ({mixture.shape[1]},)"
        raise MoviveError(f"the {key} has shape {np.shape(audio)}; expected {expected}")
    return signal


def _spans(spans: Any, key: str) -> list[tuple[float, float]]:
    if any(np.shape(span) != (2,) or not span[0] < span[1] for span in spans):
        raise MoviveError(f"in `{key}`, give each span as (start, end) in seconds")
    return [(float(start), float(end)) for start, end in spans]
