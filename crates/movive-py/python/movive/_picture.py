"""Pictures of results, as files and in a notebook."""

import pathlib
import tempfile
from typing import Any, TypeVar

from . import _native
from ._arrays import Path


class Shown:
    """A result that a notebook shows as a picture. A pickle keeps only its numbers."""

    _picture: _native.Picture | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_picture": None}

    def _repr_png_(self) -> bytes | None:
        if self._picture is None:
            return None
        with tempfile.TemporaryDirectory() as folder:
            path = pathlib.Path(folder, "picture.png")
            self._picture.save(path)
            return path.read_bytes()


class Drawn(Shown):
    """One that can also be saved."""

    def save(self, path: Path) -> None:
        """Write the picture as .png, .svg or .pdf, or the numbers as .csv, as the command does."""
        if self._picture is None:
            raise _native.MoviveError(
                f"this {type(self).__name__} was copied, unpickled or made by hand, and has only "
                "its numbers; save the one that movive gave"
            )
        self._picture.save(path)


Result = TypeVar("Result", bound=Shown)


def with_picture(result: Result, picture: _native.Picture) -> Result:
    """The picture is no field, so that a result's fields are plain data."""
    vars(result)["_picture"] = picture
    return result
