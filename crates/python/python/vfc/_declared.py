"""The keywords' types. `just keywords` writes this from the table of settings."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, TypedDict

from numpy.typing import ArrayLike

Path: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = Mapping[str, Any]


class OfSecurity(TypedDict, total=False):
    failure: int | None
    secret: str | None
    sigma: float | None


class OfCircuit(OfSecurity, total=False):
    camera_key: str | None
    circuit: str | None
    degree: int | None
    delta: int | None
    digits: int | None
    moduli: Sequence[int] | None
    plain_modulus: int | None
    scale_bits: int | None
    scheme: str | None
    security: int | None
    seed: int | None
    special: Sequence[int] | None


class OfTracking(OfCircuit, total=False):
    background: Path | ArrayLike | None
    channel: str | None
    gain_bound: float | None
    invert: bool | None
    mask: Path | ArrayLike | None
    min_sum: int | None
    offset_bound: float | None
    precision: float | None
    readout: str | None
    threshold: int | None
    window: str | None


class OfEncryption(TypedDict, total=False):
    memory: str | None
    state_bound: float | None
    state_word_length: int | None
    word_length: int | None


class OfLoop(OfTracking, OfEncryption, total=False):
    delay: int | None
    depth: int | None
    disturbance: Table | Sequence[Table] | None
    feedback: str | None
    filter: ArrayLike | None
    frame: str | None
    gain: ArrayLike | None
    hold: int | None
    initial: ArrayLike | None
    kd: ArrayLike | None
    ki: ArrayLike | None
    kp: ArrayLike | None
    name: str | None
    period: float | None
    safe_input: ArrayLike | None
    saturation: ArrayLike | None
    scale: float | None
    setpoint: ArrayLike | Table | None
    steps: int | None
