"""Systems of python-control and SciPy, and plain matrices, as the keys of a scenario's table.

Neither library is imported: a system is known by its attributes.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _tuples
from ._arrays import Array, numeric, real
from ._errors import InputError, warn
from ._realisation import Ratio, realise

# The most that the degrees of a transfer matrix's entries, or a list of roots, may add up to.
_MAX_ORDER = 256

# What a new system replaces in a file's table.
FORMS = {
    "plant": ("time", "a", "b", "c", "numerator", "denominator", "initial"),
    "controller": (
        *("time", "a", "b", "c", "d", "numerator", "denominator"),
        *("gain", "kp", "ki", "kd", "filter"),
    ),
}


def table_of(system: Any, role: str, period: object) -> tuple[dict[str, object], float | None]:
    """The keys of a plant or controller, and its sampling period if it has one.

    `period` is the loop's, if that keyword was given.
    """
    if isinstance(system, tuple) and 2 <= len(system) <= 5:
        keys, dt = _of_tuple(_tuples.read(system, role, period), role)
    else:
        keys, dt = _of_object(system, role)
    keys = dict[str, object].fromkeys(FORMS[role]) | keys
    if dt is None:
        # Rust reads it as discrete, and warns if it looks continuous.
        return keys, None
    keys["time"] = "discrete" if dt else "continuous"
    return keys, float(dt) if dt and dt is not True else None


def is_coupled(system: Any) -> bool:
    """Whether it is a transfer matrix that is given states here."""
    if hasattr(system, "to_zpk"):
        return np.ndim(getattr(system, "num", 0)) > 1
    if not (hasattr(system, "num") and hasattr(system, "noutputs")):
        return False
    shape = system.noutputs, system.ninputs
    crossing = (np.any(system.num[i][j]) for i, j in np.ndindex(shape) if i != j)
    return shape[0] != shape[1] or any(crossing)


def _of_tuple(reading: _tuples.Reading, role: str) -> tuple[dict[str, object], float | None]:
    dt = _sampling(reading.dt, role)
    if reading.form == "matrices":
        return _state_space(role, *reading.parts), dt
    if reading.form == "roots":
        return _roots(role, *reading.parts), dt
    numerator, denominator = (_polynomial(role, x) for x in reading.parts)
    if dt != 0:
        _check_powers(role, numerator, denominator)
    return _ratio(role, numerator, denominator), dt


def _of_object(system: Any, role: str) -> tuple[dict[str, object], float | None]:
    is_scipy = hasattr(system, "to_zpk")
    dt = getattr(system, "dt", None)
    if is_scipy and dt is None:
        dt = 0
    if is_scipy and hasattr(system, "gain"):
        return _roots(role, system.zeros, system.poles, system.gain), dt
    if all(hasattr(system, name) for name in "ABCD"):
        return _state_space(role, system.A, system.B, system.C, system.D), dt
    if not (hasattr(system, "num") and hasattr(system, "den")):
        raise InputError(
            f"a {role} is a linear system of python-control or SciPy, (numerator, denominator), "
            f"(A, B, C, D) or a dict of keys, not a {type(system).__name__}"
            + ("; give a static gain as `gain`" if role == "controller" else "")
        )
    if is_scipy:
        entries = [[(numerator, system.den)] for numerator in np.atleast_2d(system.num)]
    else:
        rows = zip(system.num, system.den, strict=True)
        entries = [list(zip(*row, strict=True)) for row in rows]
    if is_coupled(system):
        return _transfer_matrix(role, entries, is_discrete=dt != 0), dt
    if is_scipy:
        return _ratio(role, system.num, system.den), dt
    diagonal = [row[axis] for axis, row in enumerate(entries)]
    return {
        "numerator": [_polynomial(role, numerator) for numerator, _ in diagonal],
        "denominator": [_polynomial(role, denominator) for _, denominator in diagonal],
    }, dt


def _sampling(dt: object, role: str) -> float | None:
    """A tuple's last item as None, True or a number of seconds."""
    if dt is None:
        return None
    array = real(dt, f"the {role}'s dt")
    if array.ndim or not 0 <= array < math.inf:
        raise InputError(f"the {role}'s dt is its period in seconds, or 0 for continuous time")
    return bool(array) if array.dtype == bool else float(array)


def _state_space(role: str, *matrices: object) -> dict[str, object]:
    a, b, c, *d = (np.atleast_2d(real(x, f"a matrix of the {role}")) for x in matrices)
    if len(b) == 1 < len(a):
        b = b.T
    if role == "controller":
        direct = {"d": d[0]} if d and (d[0].any() or a.size == 0) else {}
        return dict(direct) if a.size == 0 else {"a": a, "b": b, "c": c, **direct}
    if a.size == 0 or (d and d[0].any()):
        raise InputError(
            "a plant needs a state and a D of zero, since a frame is taken before its input is "
            "known: add the actuator's lag"
        )
    return {"a": a, "b": b, "c": c, "initial": np.zeros(len(a))}


def _polynomial(role: str, given: object) -> Array:
    array = np.atleast_1d(np.squeeze(real(given, f"a polynomial of the {role}")))
    if array.ndim > 1:
        raise InputError(
            f"this {role} has several outputs; give it in state space, or as a `control.tf`"
        )
    return array


def _ratio(role: str, numerator: object, denominator: object) -> dict[str, object]:
    return {
        "numerator": _polynomial(role, numerator),
        "denominator": _polynomial(role, denominator),
    }


def _check_powers(role: str, numerator: Array, denominator: Array) -> None:
    """A discrete numerator that is the longer list suggests a filter's powers of 1/z."""
    missing = len(numerator) - len(denominator)
    if missing <= 0:
        return
    advice = (
        f"the {role}'s numerator is longer than its denominator, and both are read in falling "
        "powers of z: for a filter in powers of 1/z, pad the denominator with zeros at its end, "
        f"as `np.pad(denominator, (0, {missing}))` does"
    )
    if numerator[:missing].any():
        raise InputError(f"{advice}; or give a derivative a fast pole")
    warn([f"{advice}; if not, drop the numerator's leading zeros"])


def _roots(role: str, zeros: object, poles: object, gain: object) -> dict[str, object]:
    def expanded(given: object, what: str) -> Array:
        roots = np.atleast_1d(numeric(given, f"the {role}'s {what}"))
        if roots.ndim > 1 or roots.size > _MAX_ORDER or not np.isfinite(roots).all():
            raise InputError(
                f"the {role}'s {what} are one list of up to {_MAX_ORDER} finite numbers"
            )
        coefficients = np.atleast_1d(np.poly(roots.astype(complex)))
        # Each coefficient is a sum of products, whose magnitudes set the size of its rounding.
        if (np.abs(coefficients.imag) > 1e-9 * np.poly(-np.abs(roots.astype(complex)))).any():
            raise InputError(f"the {role}'s complex {what} must come in conjugate pairs")
        return coefficients.real

    factor = real(gain, f"the {role}'s gain")
    return _ratio(role, factor * expanded(zeros, "zeros"), expanded(poles, "poles"))


def _transfer_matrix(
    role: str, entries: Sequence[Sequence[tuple[object, object]]], is_discrete: bool
) -> dict[str, object]:
    def proper(entry: tuple[object, object]) -> Ratio:
        numerator, denominator = (np.trim_zeros(_polynomial(role, x), "f") for x in entry)
        if not (np.isfinite(numerator).all() and np.isfinite(denominator).all()):
            raise InputError(f"the {role}'s coefficients must be finite")
        if not numerator.size:
            return np.zeros(1), np.ones(1)
        if len(numerator) > len(denominator):
            raise InputError(
                f"an entry of the {role} has more zeros than poles, which no system can realise: "
                "give a derivative a fast pole, or pad a filter's denominator with zeros at its end"
            )
        return numerator.astype(float), denominator.astype(float)

    ratios = [[proper(entry) for entry in row] for row in entries]
    if sum(len(denominator) - 1 for row in ratios for _, denominator in row) > _MAX_ORDER:
        raise InputError(
            f"the degrees of the {role}'s entries add up to over {_MAX_ORDER}: "
            "give it in state space"
        )
    return _state_space(role, *realise(ratios, is_discrete))
