"""Which system a tuple stands for. SciPy and this package give some lengths several meanings.

Two items are (num, den). Three are (num, den, dt), (z, p, k) or (A, B, C). Four are (z, p, k, dt)
or (A, B, C, D), and five (A, B, C, D, dt). A tuple that could be two of these is refused.
"""

import math
import numbers
from typing import Any, Literal, NamedTuple

import numpy as np

from ._arrays import Array, numeric
from ._errors import InputError


class Reading(NamedTuple):
    form: Literal["ratio", "roots", "matrices"]
    parts: tuple[Any, ...]
    dt: Any
    """The period, True for the loop's, 0 for continuous time, or None if the tuple does not say."""


def read(system: tuple[Any, ...], role: str, period: object) -> Reading:
    """The meaning of two to five items. `period` is the loop's, if that keyword was given."""
    if len(system) == 2:
        return Reading("ratio", system, None)
    if len(system) == 5:
        return Reading("matrices", system[:4], system[4])
    first, second = (numeric(x, f"an item of the {role}") for x in system[:2])
    if len(system) == 3:
        return _of_three(system, first, second, role, period)
    return _of_four(system, first, second, role, period)


def _is_number(item: object) -> bool:
    return isinstance(item, numbers.Number | np.bool_) or getattr(item, "ndim", None) == 0


def _is_period(item: Any, period: object) -> bool:
    """Whether it stands for the loop's period."""
    if isinstance(item, bool | np.bool_):
        return bool(item)
    is_comparable = isinstance(item, numbers.Real) and isinstance(period, numbers.Real)
    return is_comparable and math.isclose(item, period, rel_tol=1e-9)  # type: ignore[arg-type]


def _of_three(
    system: tuple[Any, ...], first: Array, second: Array, role: str, period: object
) -> Reading:
    last = system[2]
    if last is None or isinstance(last, bool | np.bool_):
        return Reading("ratio", system[:2], last)
    if not _is_number(last):
        return Reading("matrices", system, None)
    # Polynomials as python-control nests them, or as `scipy.signal.cont2discrete` gives them.
    if first.ndim > 2 or (first.ndim == 2 and first.size > 1):
        return Reading("ratio", system[:2], last)
    if first.size == second.size == 1 or second.ndim > 1:
        is_written_as_matrices = second.size == 1 and max(first.ndim, second.ndim) == 2
        # The other readings of three numbers have a direct term, which no plant has.
        if is_written_as_matrices or (role == "plant" and first.ndim == second.ndim == 0):
            return Reading("matrices", system, None)
        raise InputError(
            f"this {role} could be (A, B, C), (num, den, dt) or (z, p, k): give (A, B, C, D) as "
            "matrices such as [[0.5]], or a system of `scipy.signal.lti` or `scipy.signal.dlti`"
        )
    if first.ndim == 2 or last == 0:
        return Reading("ratio", system[:2], last)
    # No period is negative, and nobody writes a denominator without a positive coefficient.
    is_complex = any(np.iscomplexobj(x) for x in system)
    if first.size == 0 or is_complex or last < 0 or (second <= 0).all():
        return _continuous_roots(system, second, role)
    if _is_period(last, period) and second.size > 1 and second[0] == 1:
        return Reading("ratio", system[:2], last)
    raise InputError(
        f"this {role} could be (num, den, dt) or (z, p, k): give "
        "`scipy.signal.dlti(num, den, dt=dt)`, or (z, p, k, dt) with a dt of 0 for continuous time"
    )


def _continuous_roots(system: tuple[Any, ...], poles: Array, role: str) -> Reading:
    """SciPy takes (z, p, k) for continuous, but also gives its digital filters in that form."""
    if (np.abs(poles) <= 1 + 1e-9).all():
        raise InputError(
            f"this {role}'s (z, p, k) could be continuous or discrete: give (z, p, k, dt), with "
            "the period as dt, or 0 for continuous time"
        )
    return Reading("roots", system, 0)


def _of_four(
    system: tuple[Any, ...], first: Array, second: Array, role: str, period: object
) -> Reading:
    gain, last = system[2:]
    matrices = Reading("matrices", system, None)
    if first.ndim > 1 or second.ndim > 1 or not _is_number(gain):
        return matrices
    if last is None:
        return _continuous_roots(system[:3], second, role)
    if not _is_number(last):
        return matrices
    roots = Reading("roots", system[:3], last)
    if isinstance(last, bool | np.bool_):
        return roots
    # SciPy's zeros and poles are lists, and four numbers are a system of one state.
    if first.ndim == second.ndim == 0:
        return matrices
    # A single A could also go with a row B of several inputs, and a D of zero.
    has_one_state = first.size == second.size == 1 or (first.ndim == 0 and last == 0)
    if not has_one_state or _is_period(last, period):
        return roots
    raise InputError(
        f"this {role} could be (A, B, C, D) or (z, p, k, dt): give matrices such as [[0.5]], or "
        "`scipy.signal.dlti(z, p, k, dt=dt)`, or `scipy.signal.lti(z, p, k)` for continuous time"
    )
