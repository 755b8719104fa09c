"""From the keyword arguments of an extraction to the native module's options and cues."""

import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _arrays, _native
from ._arrays import Path
from ._native import MoviveError
from ._warning import warn
from .worker import track_rows

CUES = ("array", "direction", "hint", "pilot", "masks", "start", "activity", "wanted", "track")


def settle(
    options: Mapping[str, Any], *, separating: bool = False
) -> tuple[dict[str, Any], list[str]]:
    """The options with all that they name read from its files, and the talkers' names if any.

    It gives the warnings, so the public functions call it themselves.
    """
    settled = dict(options)
    if isinstance(array := settled.get("array"), str | os.PathLike):
        settled["array"] = _arrays.positions(array, depth=3)
    rttm, recording, speaker = (settled.pop(key, None) for key in ("rttm", "recording", "speaker"))
    if rttm is not None:
        if settled.get("activity") is not None:
            raise MoviveError("give either rttm or activity")
        settled["activity"] = _read_rttm(rttm, recording)
    names = []
    if isinstance(activity := settled.get("activity"), Mapping):
        names, settled["activity"] = list(activity), list(activity.values())
    if speaker is not None:
        if speaker not in names:
            known = f"the speakers are {', '.join(names)}" if names else "give an rttm file too"
            raise MoviveError(f"there is no speaker {speaker!r}; {known}")
        settled["wanted"] = names.index(speaker)
    if len(names) > 1 and "wanted" not in settled and not separating:
        raise MoviveError(f"name the wanted `speaker`: one of {', '.join(names)}")
    unread = [key.replace("-", "_") for key in _native.unread(as_json(settled))]
    warn([f"the method never reads `{key}`, so it changes nothing" for key in unread], depth=2)
    return settled, names


def _read_rttm(path: Path, recording: str | None) -> dict[str, list[tuple[float, float]]]:
    """Each speaker's turns, in the order in which the file first names them."""
    turns, doubts = _native.read_rttm(path)
    warn(doubts, depth=3)
    recordings = list(dict.fromkeys(own for own, _, _ in turns))
    if recording not in recordings and (recording is not None or len(recordings) > 1):
        known = ", ".join(recordings[:10])
        raise MoviveError(f"{path} is about {known}; name one of them as `recording`")
    activity: dict[str, list[tuple[float, float]]] = {}
    for own, speaker, span in turns:
        if recording in (own, None):
            activity.setdefault(speaker, []).append(span)
    return activity


def as_json(settled: Mapping[str, Any]) -> str:
    """The options that are not cues."""
    named = {
        name.replace("_", "-"): value
        for name, value in settled.items()
        if value is not None and name not in CUES
    }
    return json.dumps(named, default=lambda number: number.item())


def cues(settled: Mapping[str, Any], rate: int) -> _native.Cues:
    array, direction, hint, pilot, masks, start, activity, wanted, track = map(settled.get, CUES)
    if isinstance(masks, str | os.PathLike):
        raise MoviveError("only `extract` and `separate` read masks from a file; give arrays")
    mpdr = isinstance(pilot, str) and pilot == "mpdr"
    given = _native.Cues(
        None if array is None else _arrays.positions(array),
        _arrays.bearing(direction),
        [] if hint is None else [hint] if np.ndim(hint) == 1 else list(hint),
        None if pilot is None or mpdr else (_arrays.mono(pilot, "the pilot")[np.newaxis], rate),
        mpdr,
        None if masks is None else [np.asarray(mask, dtype=np.float32) for mask in masks],
        None if start is None else np.asarray(start, dtype=np.complex128),
    )
    if activity is not None:
        given = given.with_activity(activity, wanted or 0)
    return given if track is None else given.with_track(track_rows(track).tolist())
