"""An expression's inputs and ranges, in the command line's words."""

import os
from collections.abc import Mapping
from typing import Any

from ._arrays import numeric, real
from ._errors import InputError


def with_variables(keys: Mapping[str, Any]) -> dict[str, Any]:
    """`keys` with the dicts `input` and `range` in the command line's words."""
    words = dict(keys)
    for flag, spell in (("input", _values), ("range", _range)):
        if isinstance(keys.get(flag), Mapping):
            words[flag] = [f"{name}={spell(name, x)}" for name, x in keys[flag].items()]
    return words


def _number(x: complex) -> str:
    return f"{x.real!r}{x.imag:+}i" if isinstance(x, complex) else repr(x + 0)


def _values(name: str, given: object) -> str:
    if isinstance(given, str | os.PathLike):
        return f"@{os.fspath(given)}"
    array = numeric(given, f"the input `{name}`")
    if array.ndim > 2 or not 1 <= array.size <= 1 << 20:
        raise InputError(f"the input `{name}` must be a vector or a matrix of 1 to 2^20 values")
    kind = {"f": float, "c": complex}.get(array.dtype.kind, array.dtype)
    rows = array.astype(kind).reshape(len(array) if array.ndim == 2 else 1, -1).tolist()
    return ";".join(",".join(map(_number, row)) for row in rows)


def _range(name: str, given: object) -> str:
    ends = real(given, f"the range of `{name}`")
    if ends.shape != (2,):
        raise InputError(f"the range of `{name}` must be a pair (low, high)")
    return _values(name, ends).replace(",", "..")
