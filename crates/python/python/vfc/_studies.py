"""Noise, security and sweeps."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from . import _keywords as kw
from . import _native
from ._arrays import numeric, real
from ._errors import InputError
from ._progress import watched
from ._results import Noise, Result, Sweep
from ._scenario import scenario as _scenario
from ._toml import check_names, lines

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The axes of whole numbers.
_WHOLE = {
    *("word_length", "security", "degree", "log_q", "log_t", "plain_modulus", "delta"),
    *("scale_bits", "failure", "seed"),
}
# A sweep's own keys. Any other keyword of `simulate` goes to its scenario.
_GRID = kw.names(kw.Variables) | {
    *_WHOLE,
    *("expr", "steps", "timed_steps", "compute_ms", "camera_key", "finest"),
    *("scheme", "circuit", "frame"),
    *("readout", "memory", "gain", "link_mbps", "sigma", "secret"),
}


def security(degree: int, log_q: float, **keys: Unpack[kw.Distributions]) -> Result:
    """Estimates the `bits` of security of a ring degree N and log2 of the whole modulus.

    `sigma`, `secret` and `failure` are as for the command line.
    """
    check_names(keys, kw.names(kw.Distributions))
    return Result(_native.security(degree, log_q, lines(keys)))


def noise(
    expr: str | None = None,
    *,
    threads: int | None = None,
    progress: kw.Progress = None,
    **keys: Unpack[kw.Study],
) -> Noise:
    """The measured, predicted and guaranteed noise of each operation.

    Args:
        expr: An expression such as `"sum(x*w, 8) / 4"`. Leave it out to study a `circuit`.
        threads: As for `simulate`.
        progress: As for `simulate`.
        **keys: The flags of `vfc noise`. `input` maps a variable to its values or to a file,
            `range` maps one to (low, high), and `plain` lists those that are not encrypted.
    """
    check_names(keys, kw.names(kw.Study))
    flags = lines({"expr": expr, **_with_variables(kw.with_special(keys))})
    return Noise(watched(lambda watch: _native.noise(flags, threads, watch), progress, "trials"))


def sweep(
    sweep: kw.Path | None = None,
    *,
    scenario: kw.Path | None = None,
    out: kw.Path | None = None,
    shard: str | None = None,
    threads: int | None = None,
    progress: kw.Progress = None,
    **keys: Any,
) -> Sweep:
    """Runs the encrypted loop, or an `expr`, over a grid of parameters.

    Args:
        sweep: A TOML file of axes, which keywords override. With none and no axis, a built-in
            sweep runs.
        scenario: As for `simulate`. It, or any keyword of a scenario, replaces the file's.
        out: A folder for the results and `report.html`. The same call resumes there, after Ctrl-C
            too. With none, no file is kept.
        shard: The part to run, such as `"2/8"`.
        threads: As for `simulate`.
        progress: As for `simulate`.
        **keys: The flags of `vfc sweep`. An axis, such as `degree`, `log_q`, `log_t` or
            `word_length`, is a value, a list, a range, or text such as `"40..100:10"`. The other
            keywords of `simulate` describe the loop.
    """
    check_names(keys, _GRID | (kw.names(kw.Loop) - {"allow_insecure"}))
    grid = _with_variables({k: x for k, x in keys.items() if k in _GRID and x is not None})
    loop = {k: x for k, x in kw.with_special(keys).items() if k not in _GRID and x is not None}
    # A file would take "40,100" for a decimal comma, where a flag takes it for two values.
    grid |= {k: x.split(",") for k, x in grid.items() if k in _WHOLE and isinstance(x, str)}
    if loop and "expr" in grid:
        raise InputError(f"`{next(iter(loop))}` is for a loop, not an expression: drop one")
    if getattr(grid.get("gain"), "ndim", 0) > 1 or _is_nested(grid.get("gain")):
        loop["gain"] = grid.pop("gain")
    if loop and "frame" in grid:
        # The controller is designed for a frame, so the scenario needs one too.
        first = grid["frame"] if isinstance(grid["frame"], str) else next(iter(grid["frame"]), "")
        loop["frame"] = str(first).split(",")[0]
    if loop and sweep is not None and scenario is None:
        raise InputError(
            f"`{next(iter(loop))}` would replace the file's whole scenario: give `scenario` too"
        )
    shown = ", ".join(f"{k}={x!r:.200}" if k in _GRID else f"{k}=..." for k, x in keys.items())
    if not isinstance(shard, str | None):
        raise InputError('`shard` is text such as "2/8"')
    with tempfile.TemporaryDirectory() as folder:
        call = {
            "file": None if sweep is None else os.fsdecode(sweep),
            "scenario": _scenario(scenario, loop) if loop else None,
            "grid": lines(grid if loop else {**grid, "scenario": scenario}),
            "out": folder if out is None else os.fsdecode(out),
            "is_kept": out is not None,
            "shard": shard,
            "command": f"vfc.sweep({shown})",
        }
        return Sweep(watched(lambda watch: _native.sweep(call, threads, watch), progress, "points"))


def _is_nested(value: object) -> bool:
    return isinstance(value, list | tuple) and any(isinstance(x, list | tuple) for x in value)


def _with_variables(keys: Mapping[str, Any]) -> dict[str, Any]:
    """`keys` with the dicts `input` and `range` in the command line's words."""
    words = dict(keys)
    for flag, spell in (("input", _values), ("range", _range)):
        if isinstance(keys.get(flag), Mapping):
            words[flag] = [f"{name}={spell(name, x)}" for name, x in keys[flag].items()]
    return words


def _number(x: complex) -> str:
    return f"{x.real!r}{x.imag:+}i" if isinstance(x, complex) else repr(x + 0)


def _values(name: str, given: object) -> str:
    if isinstance(given, str | os.PathLike):
        return f"@{os.fspath(given)}"
    array = numeric(given, f"the input `{name}`")
    if array.ndim > 2 or not 1 <= array.size <= 1 << 20:
        raise InputError(f"the input `{name}` must be a vector or a matrix of 1 to 2^20 values")
    kind = {"f": float, "c": complex}.get(array.dtype.kind, array.dtype)
    rows = array.astype(kind).reshape(len(array) if array.ndim == 2 else 1, -1).tolist()
    return ";".join(",".join(map(_number, row)) for row in rows)


def _range(name: str, given: object) -> str:
    ends = real(given, f"the range of `{name}`")
    if ends.shape != (2,):
        raise InputError(f"the range of `{name}` must be a pair (low, high)")
    return _values(name, ends).replace(",", "..")
