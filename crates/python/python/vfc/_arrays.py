"""Arrays of any stride, order and numeric type, as the few kinds that Rust reads."""

import numbers
from typing import Any, TypeAlias

import numpy as np

# NumPy would import this on first use, and a fork during an import leaves the child its lock.
from numpy import ma
from numpy.typing import NDArray

from ._errors import InputError

Array: TypeAlias = NDArray[Any]

_CHANNELS = (1, 3, 4)


def numeric(given: object, what: str) -> Array:
    """`given` as an array of booleans, integers, floats or complex numbers."""
    if isinstance(given, ma.MaskedArray) and ma.is_masked(given):  # type: ignore[no-untyped-call, unused-ignore]
        raise InputError(f"{what} has masked values; say what they are, with `filled`")
    try:
        array = np.asarray(given)
        if array.dtype == object and all(isinstance(x, numbers.Number) for x in array.flat):
            is_real = all(isinstance(x, numbers.Real) for x in array.flat)
            array = array.astype(float if is_real else complex)
    except (ValueError, TypeError, OverflowError) as cause:
        raise InputError(f"{what} is not an array of numbers: {cause}") from None
    if array.dtype.kind not in "biufc":
        found = type(given).__name__ if array.ndim == 0 else array.dtype.name
        raise InputError(f"{what} must hold numbers, not {found}")
    return array


def real(given: object, what: str) -> Array:
    """Like `numeric`, and refuses complex numbers."""
    array = numeric(given, what)
    if array.dtype.kind == "c":
        raise InputError(f"{what} is complex; give its `real` part or its `abs`")
    return array


def _packed(array: Array, kind: type) -> Array:
    return np.require(array, kind, ("C", "A"))


def slots(given: object) -> Array:
    """A number or a vector as int64 if that is exact, and otherwise as float64 or complex128."""
    array = numeric(given, "a vector")
    if array.ndim > 1 or array.size == 0:
        raise InputError(f"a vector needs one dimension and a value, not the shape {array.shape}")
    return _narrowest(array)


def factor(given: object) -> Array:
    """The plain side of `@`: a vector as `slots` gives it, or a real matrix."""
    array = numeric(given, "the plain side of `@`")
    if array.ndim not in (1, 2) or array.size == 0:
        raise InputError(f"`@` takes a vector or a matrix, not the shape {array.shape}; see `*`")
    return _narrowest(array if array.ndim == 1 else real(array, "a matrix"))


def _narrowest(array: Array) -> Array:
    if array.dtype.kind == "c":
        return _packed(array, np.complex128)
    if array.dtype.kind == "f":
        is_whole = float(np.abs(array).max()) < 2**53 and (np.rint(array) == array).all()
    else:
        is_whole = array.dtype.kind != "u" or int(array.max()) < 2**63
    return _packed(array, np.int64 if is_whole else np.float64)


def reciprocal(given: object) -> Array:
    """What a division by `given` multiplies by."""
    if hasattr(given, "guaranteed"):
        raise InputError("a divisor must be plain; `vfc.noise('x/y')` studies an encrypted one")
    array = slots(given)
    if not array.all():
        raise InputError("a divisor is zero")
    return np.asarray(1 / array)


def is_stack(array: Array) -> bool:
    """Whether it is several frames, by the rule for `.npy` files."""
    return array.ndim > 3 or (array.ndim == 3 and array.shape[2] not in _CHANNELS)


def picture(given: object) -> Array:
    """One frame, rows first, as booleans, uint8, uint16 or float64."""
    array = real(given, "a frame")
    if array.ndim == 0 or is_stack(array):
        raise InputError(
            f"a frame's shape is (W,), (H, W), or (H, W, 3) for colour, not {array.shape}"
        )
    if array.dtype == bool:
        # A view of bytes as booleans may hold other values than 0 and 1, which Rust must not see.
        array = array.view(np.uint8) != 0
    kinds = {"b1": np.bool_, "u1": np.uint8, "u2": np.uint16}
    return _packed(np.atleast_2d(array), kinds.get(array.dtype.str[1:], np.float64))
