"""The closed loop, and its roles."""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import _native
from ._keywords import Loop, Path, Progress
from ._progress import watched
from ._results import Result, Run
from ._scenario import scenario as _scenario

if TYPE_CHECKING:
    from typing_extensions import Unpack


def simulate(
    scenario: Path | None = None,
    *,
    out: Path | None = None,
    threads: int | None = None,
    progress: Progress = None,
    **keys: Unpack[Loop],
) -> Run:
    """Closes the loop around a simulated plant, under encryption.

    Args:
        scenario: A built-in name or a TOML file. With none, what the keywords leave out is the
            paper's stage and camera, and the planner chooses the encryption.
        out: A folder for the trajectory and its plots. With none, no file is written.
        threads: The most threads; by default one for each core.
        progress: True or False, or a function of the steps done and their total. By default a
            terminal or a notebook shows a counter after a second.
        **keys: The scenario's keys and the command's flags, such as `period`, `steps`, `frame`,
            `setpoint`, `saturation` and `memory`. `plant` and `controller` are each a system of
            python-control or SciPy, `(numerator, denominator)`, `(A, B, C, D)`, or a dict. `scene`,
            `camera` and `encryption` are dicts, and `disturbance` is one or a list of them. `set`
            gives any keys by their dotted paths, as in `{"scene.noise": 3}`, and is applied last.
    """
    made = _scenario(scenario, keys)
    return Run(
        watched(lambda watch: _native.simulate(made, out, threads, watch), progress, "steps")
    )


def plan(scenario: Path | None = None, **keys: Unpack[Loop]) -> Result:
    """The cheapest parameters for which no frame can wrap and the noise guarantee holds.

    The arguments are as for `simulate`. The result also has the loop's `largest_pole`.
    """
    return Result(_native.plan(_scenario(scenario, keys)))


class Designer:
    """Plans a loop, makes its keys, and deals out roles for a simulator or camera of your own.

    The arguments are as for `simulate`. A controller's word lengths and anti-windup are chosen by
    simulating `plant`, so give your best linear model. The keys come from the operating system
    unless the keyword `seed` is given, which is only for studies, and warns.
    """

    plan: Result
    """The parameters, as `vfc.plan` gives them."""

    def __init__(self, scenario: Path | None = None, **keys: Unpack[Loop]) -> None:
        made = _scenario(scenario, keys)
        self.plan = Result(_native.plan(made))
        self._designer = _native.Designer(made, keys.get("seed"))

    def camera(self) -> _native.Camera:
        """A camera, which holds the key that encrypts."""
        return self._designer.camera()

    def server(self) -> _native.Server:
        """A server, which holds the encrypted controller."""
        return self._designer.server()

    def actuator(self) -> _native.Actuator:
        """An actuator at step 0, which holds the secret key."""
        return self._designer.actuator()
