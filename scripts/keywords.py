"""Prints the package's `_declared.py`, from the installed package's table of settings."""

from collections.abc import Iterable

from vfc import _table

HEAD = '''"""The keywords' types. `just keywords` writes this from the table of settings."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, TypedDict

from numpy.typing import ArrayLike

Path: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = Mapping[str, Any]
'''

TYPES = {
    "switch": "bool",
    "whole": "int",
    "real": "float",
    "numbers": "ArrayLike",
    "primes": "Sequence[int]",
    "text": "str",
    "names": "str | Sequence[str]",
    "file": "Path",
    "picture": "Path | ArrayLike",
    "signal": "ArrayLike | Table",
    "table": "Table | Sequence[Table]",
}


def declare(name: str, base: str, keywords: Iterable[str]) -> str:
    """A class with these keywords."""
    fields = (f"    {x}: {TYPES[_table.KEYWORDS[x].kind]} | None\n" for x in sorted(keywords))
    return f"\n\nclass {name}({base}, total=False):\n{''.join(fields)}"


def main() -> None:
    security, circuit, tracking = (
        _table.names(scope=scope) for scope in ("security", "circuit", "tracking")
    )
    encryption = _table.names("encryption")
    classes = [
        declare("OfSecurity", "TypedDict", security),
        declare("OfCircuit", "OfSecurity", circuit - security),
        declare("OfTracking", "OfCircuit", tracking - circuit),
        declare("OfEncryption", "TypedDict", encryption - tracking),
        declare("OfLoop", "OfTracking, OfEncryption", _table.names() - tracking - encryption),
    ]
    print(HEAD + "".join(classes), end="")


if __name__ == "__main__":
    main()
