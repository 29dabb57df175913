"""The keywords, by the table that each belongs to. The manual's pages give their meanings."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias, TypedDict

from numpy.typing import ArrayLike

from ._errors import warn

Path: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = Mapping[str, Any]
Progress: TypeAlias = bool | Callable[[int, int], object] | None


class Nothing(TypedDict):
    pass


class Distributions(TypedDict, total=False):
    sigma: float | None
    secret: str | None
    failure: int | None


class Ring(Distributions, total=False):
    circuit: str | None
    scheme: str | None
    degree: int | None
    moduli: Sequence[int] | None
    special: Sequence[int] | None
    digits: int | None
    plain_modulus: int | None
    delta: int | None
    scale_bits: int | None


class Encryption(Ring, total=False):
    camera_key: str | None
    security: int | None
    gain_bound: float | None
    offset_bound: float | None
    precision: float | None
    memory: str | None
    word_length: int | None
    state_word_length: int | None
    state_bound: float | None


class Readout(TypedDict, total=False):
    channel: str | None
    invert: bool | None
    background: Path | ArrayLike | None
    mask: Path | ArrayLike | None
    window: str | None
    readout: str | None
    min_sum: int | None


class Camera(Readout, total=False):
    frame: str | None
    depth: int | None
    threshold: int | None


class Plant(TypedDict, total=False):
    initial: ArrayLike | None
    saturation: ArrayLike | None
    delay: int | None
    feedback: str | None


class Controller(TypedDict, total=False):
    gain: ArrayLike | None
    kp: ArrayLike | None
    ki: ArrayLike | None
    kd: ArrayLike | None
    filter: ArrayLike | None
    setpoint: ArrayLike | Table | None
    hold: int | None
    safe_input: ArrayLike | None


class Top(TypedDict, total=False):
    name: str | None
    steps: int | None
    period: float | None
    seed: int | None
    disturbance: Table | Sequence[Table] | None


class Loop(Top, Plant, Controller, Camera, Encryption, total=False):
    plant: object
    controller: object
    scene: Table | None
    camera: Table | None
    encryption: Table | None
    allow_insecure: bool


class Tracking(Readout, Encryption, total=False):
    gain: float | None
    seed: int | None
    threshold: int | None
    range: str | None
    scale: float | None
    allow_insecure: bool


class Variables(TypedDict, total=False):
    input: Mapping[str, Path | ArrayLike] | Sequence[str] | None
    range: Mapping[str, tuple[float, float]] | Sequence[str] | None
    plain: Sequence[str] | None
    packing: str | None
    tolerance: float | None
    trials: int | None


class Study(Variables, Ring, total=False):
    frame: str | None
    key: str | None
    seed: int | None
    show: int | None
    out: Path | None


def names(group: Any) -> frozenset[str]:
    """All the keywords of one of these classes."""
    return frozenset(group.__optional_keys__)


def pick(keys: Mapping[str, Any], group: object) -> dict[str, Any]:
    """Those of `keys` that are in `group`, and are not None."""
    known = names(group)
    return {name: x for name, x in keys.items() if name in known and x is not None}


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
