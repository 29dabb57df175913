"""Sweeps."""

import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from itertools import islice
from typing import Any

import numpy as np

from . import _keywords as kw
from . import _native, _table
from ._errors import InputError
from ._progress import watched
from ._results import Sweep
from ._scenario import described
from ._toml import assignments, check_names, lines, literal
from ._variables import with_variables

# One more than an axis may have, so that Rust refuses an endless one in its own words.
_MOST_VALUES = 10_001
# A sweep's own keywords. Any other keyword of `simulate` goes to its scenario, or is varied.
_GRID = (_table.OF_A_SWEEP | {"key"}) - {"scenario"}
_RING = {name for name, x in _table.KEYWORDS.items() if x.part_of == "ring"}
_WHOLE = {"log_q", "log_t"} | {name for name, x in _table.KEYWORDS.items() if x.kind == "whole"}


def sweep(
    sweep: kw.Path | None = None,
    *,
    scenario: kw.Path | None = None,
    vary: Mapping[str, object] | None = None,
    set: Mapping[str, object] | None = None,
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
        vary: Axes along any keys of the scenario, such as `{"plant.delay": range(6)}`. Each has a
            column under its dotted name.
        set: New values for any keys of the scenario, at every point.
        out: A folder for the results and `report.html`. The same call resumes there, after Ctrl-C
            too. With none, no file is kept.
        shard: The part to run, such as `"2/8"`.
        threads: As for `simulate`.
        progress: As for `simulate`.
        **keys: The flags of `vfc sweep`. An axis, such as `degree`, `log_q`, `log_t` or
            `word_length`, is a value, a list, a range, or text such as `"40..100:10"`. The other
            keywords of `simulate` describe the loop, and one that takes a single value there is an
            axis when given several.
    """
    check_names(keys, _GRID | (kw.LOOP - {"allow_insecure"}))
    if not isinstance(shard, str | None):
        raise InputError('`shard` is text such as "2/8"')
    grid, axes, loop = _sort(keys)
    if loop and sweep is not None and scenario is None:
        raise InputError(
            f"`{next(iter(loop))}` would replace the file's whole scenario: give `scenario` too"
        )
    grid["vary"] = assignments(vary, "vary", _axis) + assignments(axes, "vary", _axis)
    grid["set"] = assignments(set, "set", literal)
    keys_changed = [x.split("=")[0].strip().lower() for x in grid["vary"] + grid["set"]]
    # The loop's keywords may be secret coefficients, so the report does not show them.
    named = {**keys, **kw.pick({"vary": vary, "set": set}, ("vary", "set"))}
    shown = ", ".join(f"{k}=..." if k in loop else f"{k}={x!r:.200}" for k, x in named.items())
    with tempfile.TemporaryDirectory() as folder, ExitStack() as files:
        made = described(scenario, loop, varies_period="period" in keys_changed)
        call = {
            "file": None if sweep is None else os.fsdecode(sweep),
            "scenario": files.enter_context(made) if loop else None,
            "grid": lines(grid if loop else {**grid, "scenario": scenario}),
            "ring": assignments(kw.pick(loop, _RING), "set", literal),
            "out": folder if out is None else os.fsdecode(out),
            "is_kept": out is not None,
            "shard": shard,
            "command": f"vfc.sweep({shown})",
        }
        return Sweep(watched(lambda watch: _native.sweep(call, threads, watch), progress, "points"))


def _sort(keys: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """The keywords that are the grid's, those that are varied, and those that describe the loop."""
    grid = with_variables(kw.pick(keys, _GRID))
    # A file would take "40,100" for a decimal comma, where a flag takes it for two values.
    grid |= {k: x.split(",") for k, x in grid.items() if k in _WHOLE and isinstance(x, str)}
    loop = {k: x for k, x in kw.with_special(keys).items() if k not in _GRID and x is not None}
    axes = {name: loop.pop(name) for name in list(loop) if _is_axis(name, loop[name])}
    if "expr" in grid:
        axes |= {name: [loop.pop(name)] for name in list(loop) if name in kw.ENCRYPTION}
        for name in loop:
            raise InputError(f"`{name}` is for a loop, not an expression: drop one")
    if _is_nested(grid.get("gain")):
        loop["gain"] = grid.pop("gain")
    if loop and "frame" in grid:
        # The controller is designed for a frame, so the scenario needs one too.
        first = grid["frame"] if isinstance(grid["frame"], str) else next(iter(grid["frame"]), "")
        loop["frame"] = str(first).split(",")[0]
    return grid, axes, loop


def _is_nested(value: object) -> bool:
    is_list = isinstance(value, list | tuple) and any(isinstance(x, list | tuple) for x in value)
    return is_list or getattr(value, "ndim", 0) > 1


def _is_axis(name: str, value: object) -> bool:
    """Whether a keyword of `simulate` has several values where that takes one."""
    kind = _table.KEYWORDS[name].kind if name in _table.KEYWORDS else None
    if isinstance(value, str):
        return kind in ("whole", "real", "primes") and (".." in value or "," in value)
    if kind == "primes":
        return _is_nested(value)
    is_several = isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1
    return is_several and kind in ("whole", "real", "text", "switch")


def _axis(key: str, values: object) -> str:
    """The LIST of `--vary`. Text is already one."""
    if isinstance(values, str):
        return values
    is_one = isinstance(values, Mapping) or (isinstance(values, np.ndarray) and values.ndim == 0)
    if is_one or not isinstance(values, Iterable):
        return literal(key, values)
    return ", ".join(literal(key, x) for x in islice(values, _MOST_VALUES))
