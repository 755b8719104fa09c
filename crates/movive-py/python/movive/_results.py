"""The results of a comparison, which are read from its folder."""

import csv
import pathlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from . import _columns, _native
from ._arrays import Path
from ._filter import Filter


@dataclass(frozen=True, repr=False)
class Comparison:
    """A finished comparison. It prints as its main table, which a notebook shows too.

    folder   where its files are, such as table.tex, report.html and trials.csv
    summary  the text with every score, interval, cue and time
    table    the text of the main table and its tests, as the command prints it
    html     the same as a piece of HTML
    """

    folder: pathlib.Path
    summary: str
    table: str = ""
    html: str = ""

    def __repr__(self) -> str:
        return str(self) or f"<Comparison in {self.folder}>"

    def __str__(self) -> str:
        return self.table or self.summary

    def _repr_html_(self) -> str | None:
        return self.html or None

    @property
    def trials(self) -> list[dict[str, str]]:
        """The rows of trials.csv, as text."""
        with (self.folder / "trials.csv").open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """Each column of trials.csv as an array, as `pandas.DataFrame(result.columns)` takes them.

        Scores and other numbers are floats, with NaN where there is none. `talker` is an integer,
        and the rest is text.
        """
        rows = self.trials
        names = rows[0] if rows else {}
        return {name: _columns.typed(name, [row[name] for row in rows]) for name in names}

    def filters(self, item: str | None = None) -> dict[str, Filter]:
        """The filters that `keep_filters` kept of the item with this id, or else of the first.

        Each is under its method's label, with its talker's number if there are several.
        """
        return {label: Filter(own) for label, own in _native.kept_filters(self.folder, item)}


def from_native(folder: Path, texts: tuple[str, str, str] | None) -> Comparison:
    """A shard has no texts."""
    return Comparison(pathlib.Path(folder), *(texts or [""]))


def presentation(
    columns: str | Sequence[str],
    group_by: str | Sequence[str],
    labels: Mapping[str, str] | None,
    **others: object,
) -> dict[str, object]:
    """The choices of `report`, as the native module takes them."""
    return others | {
        "columns": columns.split(",") if isinstance(columns, str) else list(columns),
        "group_by": [group_by] if isinstance(group_by, str) else list(group_by),
        "labels": list((labels or {}).items()),
    }


def report(
    folder: Path,
    *,
    columns: str | Sequence[str] = (),
    group_by: str | Sequence[str] = (),
    baseline: str | None = None,
    labels: Mapping[str, str] | None = None,
    intervals: bool = False,
    caption: str | None = None,
    tex_label: str | None = None,
    data_note: str | None = None,
) -> Comparison:
    """Make a comparison's tables, figures and report anew, as `movive report` does.

    No method is run, and whatever is not given stays as `compare` had it.

    columns    those of the main table: scores such as "si-sdr", and "seconds", "cues" or "n"
    group_by   columns of trials.csv to give the means by, or "none"; the first goes across the top
    baseline   the method against which the others are tested; by default the first
    labels     {method: what tables and figures call it}
    intervals  follow each mean by ± half its 95% interval
    caption    the main table's, as plain text
    tex_label  the key by which LaTeX refers to that table
    data_note  what that table and the figures' captions say of the data; "" for nothing
    """
    texts = {
        "baseline": baseline,
        "caption": caption,
        "tex_label": tex_label,
        "data_note": data_note,
    }
    shown = presentation(columns, group_by, labels, intervals=intervals, **texts)
    return from_native(folder, _native.report(folder, shown))
