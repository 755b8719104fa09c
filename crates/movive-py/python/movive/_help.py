"""Signatures that `help` can show in a line or two."""

import inspect
from collections.abc import Iterable
from typing import Any


def shorten_signatures(public: Iterable[Any]) -> None:
    """Leave the types out of these functions' signatures, and out of these classes' methods'.

    Python would spell out NumPy's `ArrayLike` at every parameter, over several lines each time.
    Editors, type checkers and `typing.get_type_hints` still see the types.
    """
    for value in public:
        owners = value.__mro__ if inspect.isclass(value) else ()
        ours = [owner for owner in owners if owner.__module__.startswith("movive")]
        for member in [value, *(member for owner in ours for member in vars(owner).values())]:
            function = getattr(member, "__func__", member)
            if inspect.isfunction(function):
                function.__signature__ = _untyped(inspect.signature(function))  # type: ignore[attr-defined]


def _untyped(signature: inspect.Signature) -> inspect.Signature:
    parameters = [own.replace(annotation=own.empty) for own in signature.parameters.values()]
    return signature.replace(parameters=parameters, return_annotation=signature.empty)
