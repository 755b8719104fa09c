"""A scene or a recipe, from a path, from TOML text or from a dict."""

import contextlib
import json
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from . import _arrays
from ._arrays import Path
from ._native import MoviveError
from .worker import write_wav

Settings: TypeAlias = Path | Mapping[str, Any]
Source: TypeAlias = Path | tuple[str, bool]


def source(settings: Settings) -> Source:
    """The path, or else the text and whether it comes from a dict."""
    if isinstance(settings, Mapping):
        # The first line is left empty, for errors that belong to no key.
        return "".join(f"\n{pair}" for pair in _pairs(settings)), True
    return (settings, False) if isinstance(settings, str) and "\n" in settings else settings


@contextlib.contextmanager
def scene_source(scene: Settings) -> Iterator[Source]:
    """As `source`. A scene's dict may hold samples, which are files while the context lasts."""
    if not isinstance(scene, Mapping) or not isinstance(scene.get("sources"), list | tuple):
        yield source(scene)
        return
    with tempfile.TemporaryDirectory() as folder:
        sources = []
        for number, own in enumerate(scene["sources"], 1):
            sound = own.get("signal") if isinstance(own, Mapping) else None
            if not isinstance(sound, str | Mapping | os.PathLike | None):
                path = os.path.join(folder, f"source-{number}.wav")
                samples = _arrays.mono(sound, f"the signal of source {number}")
                write_wav(path, samples, scene.get("rate") or 16000)
                own = {**own, "signal": {"file": path}}
            sources.append(own)
        yield source({**scene, "sources": sources})


def _pairs(table: Mapping[str, Any]) -> list[str]:
    """Python's names have `_` where TOML's have `-`, and None leaves a key out."""
    pairs = []
    for key, value in table.items():
        name = str(key).replace("_", "-")
        if value is not None:
            written = name if re.fullmatch(r"[A-Za-z0-9-]+", name) else _value(name, name)
            pairs.append(f"{written} = {_value(value, key)}")
    return pairs


def _value(value: Any, key: str) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, Mapping):
        return "{" + ", ".join(_pairs(value)) + "}"
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(_value(own, key) for own in value) + "]"
    raise MoviveError(
        f"`{key}` holds a {type(value).__name__}; give numbers, text, paths, lists or dicts"
    )
