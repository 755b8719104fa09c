"""The text of trials.csv as typed arrays."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

# These are text even where every value looks like a number, or is empty.
TEXTS = (
    *("id", "method", "spec", "isinr_from", "heard", "error", "warnings"),
    *("matched", "cues", "audio", "track", "filter"),
)
# A number would lose the zeros of a name such as 007, and the last digits of a long serial.
NUMBER = re.compile(r"[-+]?(inf|NaN|((0|[1-9]\d{0,14})(\.\d*)?|\.\d+)([eE][-+]?\d+)?)", re.ASCII)


def typed(name: str, cells: Sequence[str]) -> NDArray[Any]:
    """Numbers with NaN for the empty cells, or else text."""
    if name == "talker":
        return np.array([int(cell) for cell in cells], dtype=np.int64)
    if name not in TEXTS and all(NUMBER.fullmatch(cell) for cell in cells if cell):
        return np.array([float(cell or "nan") for cell in cells], dtype=np.float64)
    # The file has an apostrophe before text that a spreadsheet would run as a formula.
    return np.array([re.sub(r"^'(?=[=+@\t\r-])", "", cell) for cell in cells], dtype=np.str_)


def label(text: str) -> str | int | float:
    """One value of a recipe's, with the type that it was written in."""
    if not NUMBER.fullmatch(text):
        return text
    return int(text) if text.lstrip("+-").isdigit() else float(text)
