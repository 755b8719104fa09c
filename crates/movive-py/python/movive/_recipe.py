"""Mixtures that are drawn at random."""

import operator
from collections.abc import Sequence
from typing import Any, overload

import numpy as np

from . import _columns, _native, _track
from ._arrays import Path
from ._source import Settings, source
from ._warning import warn


class Recipe(Sequence[dict[str, Any]]):
    """The items of a recipe or a suite. Each is rendered when it is asked for.

    The recipe is the path of a TOML file, its text, a dict with the same keys, or a suite's name
    such as "walks". The other arguments are as in `compare`.

        for item in movive.Recipe({"like": "pacing", "mixtures": 4, "seconds": 6}):
            found = movive.extract(item["mixture"], item["rate"])

    An item is a dict of the kind that `compare` takes, with None for what is not known.
    """

    def __init__(
        self,
        recipe: Settings,
        *,
        split: str | None = None,
        reference: str | None = None,
        channels: Sequence[int] | None = None,
        ref_mic: int | None = None,
        rate: int | None = None,
    ) -> None:
        self._source = source(recipe)
        self._choices: dict[str, object] = {
            "split": split,
            "reference": reference,
            "channels": channels,
            "ref_mic": ref_mic,
            "rate": rate,
        }
        self._open()

    def _open(self) -> None:
        unused: dict[str, object] = {
            "array": None,
            "direction": None,
            "reroot": [],
            "allow_commands": False,
        }
        self._native = _native.Recipe(self._source, self._choices | unused)

    def __getstate__(self) -> dict[str, Any]:
        return {"_source": self._source, "_choices": self._choices}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._open()

    def __repr__(self) -> str:
        return f"<Recipe: {len(self)} items>"

    def __len__(self) -> int:
        return self._native.count()

    @overload
    def __getitem__(self, index: int) -> dict[str, Any]: ...

    @overload
    def __getitem__(self, index: slice) -> list[dict[str, Any]]: ...

    def __getitem__(self, index: int | slice) -> dict[str, Any] | list[dict[str, Any]]:
        if isinstance(index, slice):
            return [self[own] for own in range(len(self))[index]]
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"the index is {index} but the recipe has {len(self)} items")
        item = self._native.item(index % len(self))
        warn(item.pop("warnings"))
        first, *others = (_talker(own) for own in item.pop("talkers"))
        labels = {key: _columns.label(value) for key, value in item.pop("labels")}
        # The key `azimuth` would be taken for the cue; the track has the true one.
        labels |= {key: value for key, value in item.pop("facts") if key != "azimuth"}
        item["mixture"] = item["mixture"].T
        item["array"] = item["array"] and np.array(item["array"])
        item["other_tracks"] = [
            _track.from_native(own, is_true=True) for own in item["other_tracks"]
        ]
        item |= {**first, "other_talkers": others}
        return item | {f"item_{key}" if key in item else key: own for key, own in labels.items()}

    def save(self, folder: Path) -> None:
        """Write a folder for each item, and items.csv, as `movive simulate` does."""
        self._native.export(folder)


def _talker(fields: dict[str, Any]) -> dict[str, Any]:
    for key in ("target", "background", "pilot"):
        if fields[key] is not None:
            fields[key] = fields[key].T
    return fields | {"track": fields["track"] and _track.from_native(fields["track"], is_true=True)}
