"""Noise and security."""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import _keywords as kw
from . import _native
from ._progress import watched
from ._results import Noise, Result
from ._toml import check_names, lines
from ._variables import with_variables

if TYPE_CHECKING:
    from typing_extensions import Unpack


def security(degree: int, log_q: float, **keys: Unpack[kw.OfSecurity]) -> Result:
    """Estimates the `bits` of security of a ring degree N and log2 of the whole modulus.

    `sigma`, `secret` and `failure` are as for the command line.
    """
    check_names(keys, kw.SECURITY)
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
    check_names(keys, kw.STUDY)
    given = with_variables(kw.with_special(keys))
    flags = lines(kw.pick(given, kw.ENCRYPTION))
    options = lines({"expr": expr, **kw.pick(given, kw.STUDY - kw.ENCRYPTION)})
    outcome = watched(
        lambda watch: _native.noise(options, flags, threads, watch), progress, "trials"
    )
    return Noise(outcome)
