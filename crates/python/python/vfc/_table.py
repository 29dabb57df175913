"""The table of settings, which says what keywords there are and where each belongs."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from . import _native

# Each kind of work takes the settings of those before it.
_SCOPES = ("security", "expression", "circuit", "tracking", "loop")


@dataclass(frozen=True)
class Setting:
    """A scenario's key whose last part is a keyword."""

    table: str
    name: str
    kind: str
    scope: str
    part_of: str | None


def _setting(entry: Mapping[str, Any]) -> Setting:
    table, _, name = entry["key"].rpartition(".")
    return Setting(table, name, entry["kind"], entry["scope"], entry["part_of"])


_TABLE = json.loads(_native.table())
_SETTINGS = [_setting(entry) for entry in _TABLE["settings"] if entry["is_keyword"]]

KEYWORDS = {setting.name: setting for setting in _SETTINGS}
"""Every setting that is a keyword, by name."""

OF_A_SWEEP = frozenset(_TABLE["sweep"])
"""A sweep's own options and axes."""


def names(table: str | None = None, scope: str = "loop") -> frozenset[str]:
    """The keywords that bear on this kind of work, from one table or from all."""
    scopes = _SCOPES[: _SCOPES.index(scope) + 1]
    return frozenset(x.name for x in _SETTINGS if x.scope in scopes and table in (None, x.table))
