"""What the commands return."""

import base64
import html
import json
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Array
from ._errors import warn
from ._native import Findings

if TYPE_CHECKING:
    import pandas

_ROWS_SHOWN = 20


class Result:
    """A command's result. Each field of its `--json` is an attribute.

    It prints as the command's summary, and a notebook shows its charts too.
    """

    fields: dict[str, Any]
    """The object of `--json`, without the rows."""

    table: dict[str, Array]
    """An array for each column, with NaN where a number is missing."""

    # The columns that a notebook shows, if the text does not have them.
    _shown: tuple[str, ...] = ()

    def __init__(self, outcome: Findings) -> None:
        self.fields, self._text = json.loads(outcome.json), outcome.text
        self._charts: Findings | dict[str, str] = outcome
        self.table = self._read(outcome.columns())
        warn(self.fields.get("warnings", ()))

    def _read(self, columns: list[Array]) -> dict[str, Array]:
        return _table([self.fields])

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["fields"][name]
        except KeyError:
            raise AttributeError(f"{type(self).__name__} has no `{name}`; see `fields`") from None

    def __dir__(self) -> Iterable[str]:
        return {*super().__dir__(), *self.fields}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_charts": self.charts}

    def __repr__(self) -> str:
        return self._text.rstrip()

    @property
    def charts(self) -> dict[str, str]:
        """The SVG text of each chart, by name."""
        if isinstance(self._charts, Findings):
            self._charts = dict(self._charts.charts())
        return self._charts

    def to_pandas(self) -> "pandas.DataFrame":
        """The table as a data frame. This needs pandas."""
        import pandas

        return pandas.DataFrame(self.table)

    def _repr_html_(self) -> str:
        parts = [f"<pre>{html.escape(repr(self))}</pre>"]
        shown = [name for name in self.table if "." in name] + list(self._shown)
        names = [name for name in shown if name in self.table and _varies(self.table[name])]
        if names:
            parts.append(_html_table({name: self.table[name] for name in names}))
        for name, svg in self.charts.items():
            data = base64.b64encode(svg.encode()).decode()
            parts.append(f'<img alt="{html.escape(name)}" src="data:image/svg+xml;base64,{data}">')
        return "\n".join(parts)


class Run(Result):
    """What `simulate` found. Each array has a row for each step."""

    t: Array
    """The times in seconds."""

    y: Array
    """The plant's outputs in pixels, a column for each axis."""

    u: Array
    """The decrypted inputs, a column for each."""

    u_plain: Array
    """The unrounded plain controller's inputs on the same frames."""

    setpoint: Array
    """Where `y` should be. It has no columns if the scenario names no set-point."""

    def _read(self, columns: list[Array]) -> dict[str, Array]:
        k = np.arange(self.fields["steps"])
        self.t = k * self.fields["period"]
        self.y, self.u, self.u_plain, self.setpoint = (x.reshape(len(k), -1) for x in columns)
        table = {"k": k, "t": self.t}
        for name in ("y", "u", "u_plain", "setpoint"):
            table |= {f"{name}{i}": x for i, x in enumerate(getattr(self, name).T)}
        return table


class Track(Result):
    """What `track` found. Each array has a row for each frame."""

    sum: Array
    """The total brightness, in the frames' own units. Of booleans it counts those that are true."""

    centroid: Array
    """(x, y) in pixels from the centre, rightwards and downwards; NaN with no target."""

    u: Array
    """The gain times the centroid; zero with no target."""

    _shown = ("source", "sum", "x", "y")

    def _read(self, columns: list[Array]) -> dict[str, Array]:
        self.sum, self.centroid, self.u = columns[0], *(x.reshape(-1, 2) for x in columns[1:])
        table = {"source": np.array(self.fields.pop("sources"), dtype=object), "sum": self.sum}
        return table | dict(zip(("x", "y", "u0", "u1"), (*self.centroid.T, *self.u.T), strict=True))


class Noise(Result):
    """What `noise` found. The table has a row for each operation, with the result last."""

    values: Array
    """The result's first slots, as decrypted in the first trial, right or wrong."""

    def _read(self, columns: list[Array]) -> dict[str, Array]:
        slots = self.fields.pop("values")
        self.values = np.array([complex(*x) if isinstance(x, list) else x for x in slots])
        return _table(self.fields.pop("rows"))


class Sweep(Result):
    """What `sweep` found. The table has the rows and columns of `results.csv`."""

    _shown = (
        *("scheme", "circuit", "frame", "degree", "log_q", "log_t", "scale_bits", "sigma"),
        *("word_length", "security_bits", "status", "degraded", "noise_measured", "tracking_rms"),
    )

    def _read(self, columns: list[Array]) -> dict[str, Array]:
        return _table(self.fields.pop("rows"))


def _flat(row: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, x in row.items():
        flat |= _flat(x, f"{prefix}{name}_") if isinstance(x, dict) else {prefix + name: x}
    return flat


def _table(rows: list[dict[str, Any]]) -> dict[str, Array]:
    flat = [_flat(row) for row in rows]
    names = dict.fromkeys(name for row in flat for name in row)
    return {name: _column([row.get(name) for row in flat]) for name in names}


def _column(cells: list[Any]) -> Array:
    kinds = {type(x) for x in cells}
    widest = max((abs(x) for x in cells if type(x) is int), default=0)
    if kinds == {bool} or (kinds == {int} and widest < 2**63):
        return np.array(cells)
    if kinds <= {int, float, type(None)} and widest <= 2**53:
        return np.array(cells, dtype=float)
    return np.fromiter(cells, dtype=object)


def _varies(column: Array) -> bool:
    """Whether it says anything: that is, it is not all missing."""
    return any(x is not None and x == x for x in column)


def _html_table(table: Mapping[str, Array]) -> str:
    def row(tag: str, cells: Iterable[object]) -> str:
        texts = (f"{x:.6g}" if isinstance(x, float) else str(x) for x in cells)
        return "<tr>" + "".join(f"<{tag}>{html.escape(x)}</{tag}>" for x in texts) + "</tr>"

    rows = [row("td", x) for x in zip(*(x[:_ROWS_SHOWN] for x in table.values()), strict=True)]
    more = len(next(iter(table.values()))) - len(rows)
    note = f"<p>{more} more rows are in <code>to_pandas()</code>.</p>" if more else ""
    return f"<table>{row('th', table)}{''.join(rows)}</table>{note}"
