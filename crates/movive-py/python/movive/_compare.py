"""Comparisons in which a Python function is a method or a metric like any other."""

import hashlib
import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _items, _native, _results
from ._arrays import Array, Bearing, Path, Samples
from ._filter import Filter
from ._items import Item
from ._recipe import Recipe
from ._results import Comparison
from ._room import Simulation
from ._source import Settings, source
from .worker import split_track, track_rows

Method: TypeAlias = Callable[..., ArrayLike | Filter | tuple[ArrayLike | Filter, ArrayLike]]
Measure: TypeAlias = Callable[..., float | None]

CUES = ("array", "direction", "hint", "pilot", "masks", "activity", "track")


@dataclass(frozen=True)
class Outputs:
    """Audio that was made earlier, as a method: a folder or an .scp list, matched by id."""

    name: str
    path: Path


@dataclass(frozen=True)
class Metric:
    """A function as a metric, with what tables should know of it."""

    function: Measure
    name: str | None = None
    lower_is_better: bool = False
    digits: int = 3


def _digest(function: Callable[..., object]) -> str:
    """A text that changes when the function's own source does."""
    try:
        source = inspect.getsource(function)
    except (OSError, TypeError):
        code = getattr(function, "__code__", None)
        source = repr((code.co_code, code.co_consts, code.co_names) if code else function)
    return hashlib.sha256(source.encode()).hexdigest()[:32]


def _method_entry(name: str, function: Method) -> tuple[str, Callable[..., object], str, list[str]]:
    """The function as the native module calls it, with its digest and the cues that it takes."""
    wanted = inspect.signature(function).parameters

    def call(item: dict[str, Any]) -> tuple[Samples | _native.Filter, object]:
        audio, rate = item.pop("audio").T, item.pop("rate")
        for table in ("array", "track"):
            if item[table] is not None:
                item[table] = np.array(item[table])
        # The first two parameters take the audio and the rate, whatever they are called.
        result = function(
            audio, rate, **{key: item[key] for key in list(wanted)[2:] if key in item}
        )
        result, found = split_track(result)
        rows = None if found is None else track_rows(found).tolist()
        if isinstance(result, Filter):
            return result._native, rows
        return _arrays.channels_first(result, "the method's output"), rows

    return name, call, _digest(function), [cue for cue in CUES if cue in list(wanted)[2:]]


class _MetricEntry:
    """A metric as the native module reads it."""

    KNOWN = ("estimate", "reference", "background", "mixture", "transcript", "rate", "id")

    def __init__(self, metric: Metric) -> None:
        parameters = inspect.signature(metric.function).parameters
        self._function = metric.function
        self._taken = [name for name in parameters if name in self.KNOWN]
        self._required = [n for n, p in parameters.items() if p.default is inspect.Parameter.empty]
        self.name = metric.name or getattr(metric.function, "__name__", "metric")
        if unknown := [name for name in self._required if name not in self.KNOWN]:
            known = ", ".join(self.KNOWN)
            raise _native.MoviveError(
                f"the metric {self.name} takes {unknown[0]}; it can have {known}"
            )
        self.version = _digest(metric.function)
        self.needs = "the " + " and the ".join(self._required)
        self.digits, self.lower_is_better = metric.digits, metric.lower_is_better

    def call(self, case: dict[str, Any]) -> float | None:
        if any(case[name] is None for name in self._required):
            return None
        value = self._function(**{name: case[name] for name in self._taken})
        return None if value is None else float(value)


def _data(dataset: Settings | Iterable[Item] | Item, choices: dict[str, Any]) -> object:
    """The dataset as the native module takes it. A `Recipe` fills in the `choices` that it has."""
    if isinstance(dataset, Recipe):
        choices |= {key: own for key, own in dataset._choices.items() if choices[key] is None}
        return dataset._source
    if isinstance(dataset, Simulation) or (isinstance(dataset, Mapping) and "mixture" in dataset):
        return _items.listing([dataset], choices["rate"])
    if isinstance(dataset, Mapping) and "sources" in dataset:
        raise _native.MoviveError("this is a scene; compare on what `movive.simulate` makes of it")
    if isinstance(dataset, str | os.PathLike | Mapping):
        return source(dataset)
    return _items.listing(dataset, choices["rate"])


def compare(
    dataset: Settings | Iterable[Item] | Item,
    methods: Sequence[str | Method | Outputs | Mapping[str, Method]] | Mapping[str, Method],
    out: Path,
    *,
    metrics: Sequence[str | Measure | Metric] | None = None,
    array: Array | None = None,
    direction: Bearing | None = None,
    keep_audio: bool = True,
    restart: bool = False,
    recogniser: str | None = None,
    layout: str | None = None,
    split: str | None = None,
    reference: str | None = None,
    channels: Sequence[int] | None = None,
    ref_mic: int | None = None,
    rate: int | None = None,
    reroot: Mapping[Path, Path] | None = None,
    allow_commands: bool = False,
    group_by: str | Sequence[str] = (),
    align: bool = False,
    versions: Mapping[str, object] | None = None,
    keep_filters: bool = False,
    columns: str | Sequence[str] = (),
    baseline: str | None = None,
    labels: Mapping[str, str] | None = None,
    intervals: bool = False,
    caption: str | None = None,
    tex_label: str | None = None,
    data_note: str | None = None,
    shard: str | None = None,
    merge: Sequence[Path] = (),
) -> Comparison:
    """Run `movive compare` on a dataset, into the folder `out`, and give a `Comparison`.

        result = movive.compare({"like": "pacing", "mixtures": 20}, ["auto", mine], "out")
        table = pandas.DataFrame(result.columns)

    The dataset is the path of a corpus, a folder, a list or a recipe; a suite's name; a recipe as a
    dict or a `Recipe`; or a list of items in memory. Such an item is a `Simulation`, or a dict:

    mixture, rate       audio of shape (samples, channels), and its Hz; only these are needed
    target, background  the truth; one that is left out follows from the other, unless that is mono
    id, transcript      text
    array, direction, track, ref_mic
                        as in `extract`
    hint, pilot         one (start, end), and mono audio
    activity            the (start, end) of each of the talker's turns
    other_talkers       a dict of such truth and cues for each further talker who is scored
    any other key       text or a number, which becomes a column

    A method is a spec such as "block-auxive:iterations=20", a function, {name: function}, or
    `Outputs`. A function takes audio of shape (samples, channels) and the rate. It returns a
    `Filter`, which is scored and timed as a built-in method's is, or audio of shape (samples,) or
    (samples, voices). It is also given `id`, `ref_mic`, `sources`, `array`, `direction`, `hint`,
    `pilot`, `masks`, `activity` and `track` if it has parameters of those names. It may return
    `(voice, track)`. A track has rows of seconds, azimuth, and optionally elevation and activity.

    A metric is a name such as "si-sdr", a function, or a `Metric`. A function returns a number,
    and is given those of `estimate`, `reference`, `background`, `mixture`, `transcript`, `rate`
    and `id` that it has parameters for.

    Functions may be called from several threads, and an exception costs that one row. A repeated
    call computes only what is missing. It first calls each function again for one stored item,
    and computes all of that function's results again if it gives something else. To spare a slow
    or random function that check, vouch for it in `versions`, as in {"mine": "epoch 40"}.

    `recogniser` is a command: one with `{input}` is started for each item, and any other stays
    alive. `labels`, `baseline`, `columns` and the other choices for the tables are as in `report`.
    The remaining arguments are the command line's flags of the same names.
    """
    entries: list[object] = []
    for method in [methods] if isinstance(methods, Mapping | str) else methods:
        if isinstance(method, str):
            entries.append(method)
        elif isinstance(method, Outputs):
            entries.append((method.name, os.fspath(method.path)))
        elif isinstance(method, Mapping):
            entries.extend(_method_entry(name, function) for name, function in method.items())
        else:
            entries.append(_method_entry(getattr(method, "__name__", "function"), method))
    listed = [metrics] if isinstance(metrics, str) else metrics or []
    own = [m if isinstance(m, Metric) else Metric(m) for m in listed if not isinstance(m, str)]
    choices = {
        "array": None if array is None else _arrays.positions(array),
        "direction": _arrays.bearing(direction),
        "split": split,
        "reference": reference,
        "channels": channels,
        "ref_mic": ref_mic,
        "rate": rate,
        "reroot": list((reroot or {}).items()),
        "allow_commands": allow_commands,
    }
    texts = {
        "baseline": baseline,
        "caption": caption,
        "tex_label": tex_label,
        "data_note": data_note,
    }
    data = _data(dataset, choices)
    settings = {
        "metrics": None if metrics is None else [m for m in listed if isinstance(m, str)],
        "measures": [_MetricEntry(metric) for metric in own],
        "choices": choices,
        "keep_audio": keep_audio,
        "restart": restart,
        "recogniser": recogniser,
        "layout": layout,
        "shard": shard,
        "merge": [merge] if isinstance(merge, str | os.PathLike) else list(merge),
        "shown": _results.presentation(columns, group_by, labels, intervals=intervals, **texts),
        "keep_filters": keep_filters,
        "align": align,
        "versions": {name: str(version) for name, version in (versions or {}).items()},
        "build_file": _native.__file__,
    }
    return _results.from_native(out, _native.compare(data, entries, out, settings))
