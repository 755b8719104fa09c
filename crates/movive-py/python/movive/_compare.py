"""Comparisons in which a Python function is a method like any other."""

import csv
import hashlib
import inspect
import pathlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Bearing, Path, Samples

Method: TypeAlias = Callable[..., ArrayLike]


@dataclass(frozen=True)
class Comparison:
    """A finished comparison. Printing it shows the summary."""

    folder: pathlib.Path
    summary: str

    def __str__(self) -> str:
        return self.summary

    @property
    def trials(self) -> list[dict[str, str]]:
        """The rows of trials.csv."""
        with (self.folder / "trials.csv").open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))


def _entry(name: str, function: Method) -> tuple[str, Method, str]:
    """The function as the native module calls it, with a digest of its source."""
    try:
        source = inspect.getsource(function)
    except (OSError, TypeError):
        code = getattr(function, "__code__", None)
        source = repr((code.co_code, code.co_consts, code.co_names) if code else function)
    wanted = inspect.signature(function).parameters

    def call(
        mixture: Samples,
        rate: int,
        array: list[list[float]] | None,
        direction: tuple[float, float] | None,
        ref_mic: int,
    ) -> Samples:
        microphones = None if array is None else np.array(array)
        cues = {"array": microphones, "direction": direction, "ref_mic": ref_mic}
        voice = function(mixture.T, rate, **{key: cues[key] for key in cues if key in wanted})
        return _arrays.mono(voice, "the method's output")[np.newaxis]

    return name, call, hashlib.sha256(source.encode()).hexdigest()[:32]


def compare(
    dataset: Path,
    methods: Sequence[str | Method | Mapping[str, Method]] | Mapping[str, Method],
    out: Path,
    *,
    metrics: Sequence[str] | None = None,
    array: ArrayLike | None = None,
    direction: Bearing | None = None,
    keep_audio: bool = True,
    restart: bool = False,
) -> Comparison:
    """Run `movive compare` on a folder, a list of items or a recipe, and write into `out`.

    A method is a spec such as "block-auxive:iterations=20", a function, or {name: function}.
    A function takes audio of shape (samples, channels) and the rate, and returns (samples,). It
    is also given `array`, `direction` and `ref_mic` if it has parameters of those names. It may
    be called from several threads, and an exception fails that one trial.

    A run resumes unless the function's own source has changed; after changing anything that it
    calls, pass `restart=True`.
    """
    entries: list[str | tuple[str, Method, str]] = []
    for method in [methods] if isinstance(methods, Mapping | str) else methods:
        if isinstance(method, str):
            entries.append(method)
        elif isinstance(method, Mapping):
            entries.extend(_entry(name, function) for name, function in method.items())
        else:
            entries.append(_entry(getattr(method, "__name__", "function"), method))
    cues = None if array is None else _arrays.positions(array), _arrays.bearing(direction)
    summary = _native.compare(dataset, entries, out, metrics, cues, (keep_audio, restart))
    return Comparison(pathlib.Path(out), summary or "")
