"""The keywords of each function: the settings that bear on it, and its own."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeAlias, TypedDict

from numpy.typing import ArrayLike

from . import _table
from ._declared import OfCircuit, OfEncryption, OfLoop, OfSecurity, OfTracking, Path, Table
from ._errors import warn

__all__ = ["OfSecurity", "Path"]

Progress: TypeAlias = bool | Callable[[int, int], object] | None


class _OwnOfLoop(TypedDict, total=False):
    plant: object
    controller: object
    scene: Table | None
    camera: Table | None
    encryption: Table | None
    set: Table | None
    allow_insecure: bool


class _OwnOfTracking(TypedDict, total=False):
    gain: float | None
    range: str | None
    scale: float | None
    allow_insecure: bool


class _OwnOfStudy(TypedDict, total=False):
    input: Mapping[str, Path | ArrayLike] | Sequence[str] | None
    range: Mapping[str, tuple[float, float]] | Sequence[str] | None
    plain: Sequence[str] | None
    packing: str | None
    tolerance: float | None
    trials: int | None
    frame: str | None
    key: str | None
    show: int | None
    out: Path | None


class Loop(OfLoop, _OwnOfLoop, total=False):
    pass


class Tracking(OfTracking, OfEncryption, _OwnOfTracking, total=False):
    pass


class Study(OfCircuit, _OwnOfStudy, total=False):
    pass


ENCRYPTION = _table.names("encryption")
SECURITY = _table.names(scope="security")
STUDY = _table.names(scope="circuit") | _OwnOfStudy.__optional_keys__
TRACKING = _table.names(scope="tracking") | ENCRYPTION | _OwnOfTracking.__optional_keys__
LOOP = _table.names() | _OwnOfLoop.__optional_keys__


def pick(keys: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    """Those of `keys` that are among `names`, and are not None."""
    return {name: x for name, x in keys.items() if name in names and x is not None}


def with_special(keys: Mapping[str, Any]) -> Mapping[str, Any]:
    """`keys`, where `special=None` beside `moduli` means no special prime, as in `Params`."""
    if "special" not in keys or keys["special"] is not None:
        return keys
    if keys.get("moduli") is not None:
        return {**keys, "special": []}
    warn(
        [
            "without `moduli`, `special=None` lets the special primes be chosen with the rest: "
            "give `special=[]` for none, or leave the keyword out"
        ]
    )
    return keys
