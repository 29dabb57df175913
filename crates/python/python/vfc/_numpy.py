"""NumPy's functions on ciphertexts and predictions. Each is right, or raises.

Left to itself, NumPy would take a vector for a single object: its mean would be itself, and a dot
product the product of slots.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ._arrays import Array, numeric
from ._errors import UnsupportedError
from ._native import Ciphertext, Prediction

_ADVICE = (
    "use `+`, `-`, `*`, `/`, `**`, `@`, `sum`, `mean`, `dot`, `rotate` and `conjugate`, "
    "or decrypt it first"
)


def _is_vector(x: object) -> bool:
    return isinstance(x, Ciphertext | Prediction)


def _axes(x: object) -> int:
    return 1 if _is_vector(x) else numeric(x, "an operand").ndim


def _matmul(a: Any, b: Any) -> Any:
    return a @ b if _is_vector(a) else b.__rmatmul__(a)


def _dot(a: Any, b: Any) -> Any:
    if _axes(a) and _axes(b):
        return _matmul(a, b)
    return a * b if _is_vector(a) else b * a


def _inner(a: Any, b: Any) -> Any:
    """It sums over the last axis of both, so the order does not matter."""
    return _dot(b, a) if _is_vector(a) else _dot(a, b)


def _vdot(a: Any, b: Any) -> Any:
    a, b = (x if _is_vector(x) else numeric(x, "an operand").ravel() for x in (a, b))
    # BFV's values are real, and its `conjugate` swaps rows.
    is_real = _is_vector(a) and a.params.scheme == "bfv"
    return _matmul(a if is_real else a.conjugate(), b)


# Each function, with the number of operands that it takes.
_FUNCTIONS: dict[object, tuple[Callable[..., Any], int]] = {
    np.sum: (lambda x: x.sum(), 1),
    np.mean: (lambda x: x.mean(), 1),
    np.dot: (_dot, 2),
    np.inner: (_inner, 2),
    np.vdot: (_vdot, 2),
    np.shape: (lambda x: (len(x),), 1),
    np.size: (len, 1),
    np.ndim: (_axes, 1),
}


def function(func: Callable[..., Any], args: tuple[Any, ...], kwargs: Mapping[str, Any]) -> Any:
    """What `__array_function__` returns."""
    name = f"`{func.__module__}.{func.__name__}`"
    if func not in _FUNCTIONS:
        raise UnsupportedError(f"{name} does not take an encrypted vector; {_ADVICE}")
    work, count = _FUNCTIONS[func]
    options = dict(kwargs)
    if func in (np.sum, np.mean):
        if len(args) == 2:
            options["axis"] = args[1]
            args = args[:1]
        # These all name a vector's only axis.
        if options.get("axis") in (None, 0, -1):
            options.pop("axis", None)
    if len(args) != count or options:
        raise UnsupportedError(f"on an encrypted vector, {name} takes its operands and no options")
    return work(*args)


def array(vector: object, dtype: Any) -> Array:
    """What `__array__` returns: only an array of objects, asked for by name, can hold a vector."""
    if dtype is None or np.dtype(dtype) != np.dtype(object):
        raise UnsupportedError(f"an encrypted vector is not a NumPy array; {_ADVICE}")
    holder = np.empty((), object)
    holder[()] = vector
    return holder
