"""Keywords as a scenario."""

import math
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import _keywords as kw
from . import _table
from ._arrays import picture, real
from ._errors import InputError
from ._native import Scenario
from ._systems import FORMS, is_coupled, table_of
from ._toml import assignments, check_names, lines, literal

_PID = {"kp", "ki", "kd", "filter"}


@contextmanager
def images_as_files(camera: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The camera's keys, with a mask or a dark frame as the absolute path of a file."""
    keys = dict(camera)
    if isinstance(keys.get("frame"), tuple | list):
        raise InputError('`frame` is text such as "640x480", with the width first')
    with tempfile.TemporaryDirectory() as folder:
        for name in ("background", "mask"):
            image = keys.get(name)
            if isinstance(image, str | os.PathLike):
                is_level = isinstance(image, str) and image.strip().isdigit()
                keys[name] = image if is_level else os.path.abspath(image)
            elif image is not None and real(image, f"`{name}`").ndim > 0:
                keys[name] = os.path.join(folder, f"{name}.npy")
                np.save(keys[name], picture(image))
        yield keys


def _setpoint(given: Any) -> object:
    """A value for each step becomes a table of steps. A number or a pair stays a constant."""
    if isinstance(given, Mapping):
        file = given.get("file")
        return {**given, "file": os.path.abspath(file)} if file else given
    array = real(given, "`setpoint`")
    if array.ndim <= 1 and array.size <= 2:
        return array
    return {"kind": "steps", "at": range(len(array)), "values": array}


def _join(keys: Mapping[str, Any], name: str) -> dict[str, Any]:
    """The dict that was given as `name`, with the keywords that belong in it."""
    table, flat = keys.get(name), kw.pick(keys, _table.names(name))
    if table is not None and not isinstance(table, Mapping):
        raise InputError(f"`{name}` is a dict of that table's keys, not a {type(table).__name__}")
    for twice in flat.keys() & (table or {}).keys():
        raise InputError(f"`{twice}` is given on its own and in `{name}`: keep one")
    return {**(table or {}), **flat}


def _dynamics(keys: Mapping[str, Any], role: str) -> tuple[dict[str, Any], float | None]:
    """The keys of the plant or controller, and the period at which it was sampled."""
    given = keys.get(role)
    if given is not None and not isinstance(given, Mapping):
        if role == "plant" and keys.get("initial") is not None and is_coupled(given):
            raise InputError(
                "a transfer matrix starts at rest: for `initial`, give it in state space"
            )
        table, dt = table_of(given, role, keys.get("period"))
        return table | kw.pick(keys, _table.names(role)), dt
    table = _join(keys, role)
    # A file's coefficients of another form make way.
    for form in ({"gain"}, _PID, {"numerator", "denominator"}, {"a", "b", "c", "d"}):
        if any(table.get(key) is not None for key in form):
            has_time = form is not _PID and "gain" not in form
            kept = (
                form | ({"time"} if has_time else set()) | ({"initial"} if "a" in form else set())
            )
            return dict.fromkeys(set(FORMS[role]) - kept) | table, None
    return table, None


def _is_line(frame: object) -> bool:
    return isinstance(frame, str) and "1" in (side.strip() for side in frame.lower().split("x"))


def scenario(base: kw.Path | None, keys: Mapping[str, Any]) -> Scenario:
    """The scenario of a file or built-in name, or else the default one, with these keywords."""
    with described(base, keys) as made:
        return made


@contextmanager
def described(
    base: kw.Path | None, keys: Mapping[str, Any], varies_period: bool = False
) -> Iterator[Scenario]:
    """The same, while the files that stand for its arrays are there to be read again."""
    check_names(keys, kw.LOOP)
    keys = kw.with_special(keys)
    if base is not None and not isinstance(base, str | os.PathLike):
        raise InputError("a scenario is a built-in name or a path; give a system as `plant=`")
    top = kw.pick(keys, _table.names(""))
    flags = _join(keys, "encryption")
    changes = assignments(keys.get("set"), "set", literal)
    plant, plant_dt = _dynamics(keys, "plant")
    controller, controller_dt = _dynamics(keys, "controller")
    if "gain" in controller and controller["gain"] is None:
        # The sign went with the file's static gain.
        plant.setdefault("feedback", None)
    if controller.get("setpoint") is not None:
        controller["setpoint"] = _setpoint(controller["setpoint"])
    if base is None and (plant_dt or controller_dt):
        top.setdefault("period", plant_dt or controller_dt)
    with images_as_files(_join(keys, "camera")) as camera:
        if is_coupled(keys.get("plant")) and len(plant["c"]) > 1 and _is_line(camera.get("frame")):
            raise InputError(
                "this plant couples its axes, and a line camera sees only one of them: "
                'give a `frame` with both sides, such as "640x480"'
            )
        scene = _join(keys, "scene")
        tables = {"plant": plant, "controller": controller, "camera": camera, "scene": scene}
        edits = lines(top) + "".join(lines(table, name) for name, table in tables.items())
        made = Scenario(base, edits, lines(flags), keys.get("allow_insecure", False), changes)
        for role, dt in (("plant", plant_dt), ("controller", controller_dt)):
            if dt and (varies_period or not math.isclose(dt, made.period, rel_tol=1e-9)):
                period = "is changed" if varies_period else f"is {made.period} s"
                raise InputError(
                    f"the {role} is sampled every {dt} s, but the loop's `period` {period}: "
                    "make them the same, or give the system in continuous time"
                )
        yield made
