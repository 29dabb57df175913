"""What `pickle` calls to load the package's objects. Stored pickles hold these names.

Keys and ciphertexts are pickled as their bytes, after those of their parameters.
"""

import functools

from ._native import Ciphertext, EvaluationKeys, Message, Params, Predictor, PublicKey, Reading


@functools.lru_cache(maxsize=8)
def params(data: bytes) -> Params:
    """Objects of one set share it, and so its tables."""
    return Params._unpickle(data)


def public_key(of: bytes, data: bytes) -> PublicKey:
    return PublicKey._unpickle(data, params(of))


def evaluation_keys(of: bytes, data: bytes) -> EvaluationKeys:
    return EvaluationKeys.from_bytes(data, params(of))


def ciphertext(of: bytes, data: bytes, length: int, spare: str) -> Ciphertext:
    return Ciphertext._unpickle(data, params(of), length, spare)


def predictor(of: bytes) -> Predictor:
    return Predictor(params(of))


def message(data: bytes) -> Message:
    return Message._unpickle(data)


def reading(u: list[float], total: int, has_target: bool, status: str, limited: bool) -> Reading:
    return Reading._unpickle(u, total, has_target, status, limited)
