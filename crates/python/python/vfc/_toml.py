"""Python's values as lines of TOML, which Rust reads as it does a file."""

import difflib
import json
import numbers
import os
from collections.abc import Callable, Collection, Iterable, Mapping

import numpy as np

from ._arrays import real
from ._errors import InputError

_MAX_NESTING = 16
_MAX_VALUES = 1 << 21


def lines(keys: Mapping[str, object], table: str = "") -> str:
    """A line for each key, under `table`. None removes a key."""
    prefix = f"{table}." if table else ""
    return "".join(f"{prefix}{_text(key)} = {_value(key, x, 0)}\n" for key, x in keys.items())


def assignments(keys: object, keyword: str, spell: Callable[[str, object], str]) -> list[str]:
    """The dict that was given as `keyword`, as the `KEY=VALUE` of the flag of that name."""
    if keys is None:
        return []
    if not isinstance(keys, Mapping) or not all(isinstance(x, str) and "=" not in x for x in keys):
        raise InputError(f'`{keyword}` is a dict by dotted key, such as {{"plant.delay": ...}}')
    return [f"{key}={spell(key, x)}" for key, x in keys.items()]


def literal(key: str, value: object) -> str:
    """One value. None removes its key."""
    return _value(key, value, 0)


def check_names(given: Iterable[str], known: Collection[str]) -> None:
    """Refuses a keyword that is not known."""
    for name in given:
        if name not in known:
            near = difflib.get_close_matches(name.lower(), known, 1)
            advice = f"did you mean `{near[0]}`?" if near else "use " + ", ".join(sorted(known))
            raise InputError(f"unknown keyword `{name:.60}`: {advice}")


def _text(text: object) -> str:
    if not isinstance(text, str) or any("\ud800" <= c <= "\udfff" for c in text):
        raise InputError(f"{text!r:.60} is not Unicode text")
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")


def _value(key: str, value: object, depth: int) -> str:
    if depth > _MAX_NESTING:
        raise InputError(f"`{key}` nests more than {_MAX_NESTING} deep: flatten it")
    if value is None:
        return "{}"
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, numbers.Integral):
        if abs(int(value)) >> 128:
            raise InputError(f"`{key}` is too large: use a number below 2^128")
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, str | os.PathLike):
        return _text(os.fspath(value))
    if isinstance(value, Mapping):
        pairs = ((name, x) for name, x in value.items() if x is not None)
        return "{" + ", ".join(f"{_text(n)} = {_value(key, x, depth + 1)}" for n, x in pairs) + "}"
    if not isinstance(value, list | tuple | range):
        array = np.asarray(value)
        is_numeric = array.ndim == 0 or array.dtype.kind not in "UO"
        value = real(value, f"`{key}`") if is_numeric else array
        if value.size <= _MAX_VALUES:
            plain = value.astype(float) if value.dtype.kind == "f" else value
            return _value(key, plain.tolist(), depth)
    elif len(value[: _MAX_VALUES + 1]) <= _MAX_VALUES:
        return "[" + ", ".join(_value(key, x, depth + 1) for x in value) + "]"
    raise InputError(f"`{key}` has over {_MAX_VALUES} values")
