"""A matrix of transfer functions in state space, with no more states than it needs.

Giving each entry states of its own repeats the poles that entries share. No controller can move
such a copy, so a repeated integrator would make a stable loop look unstable. The copies are the
states that the inputs do not reach or the outputs do not show (Kalman's decomposition).
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ._arrays import Array
from ._errors import warn

Ratio: TypeAlias = tuple[Array, Array]
"""A numerator and a denominator of no lower degree, with falling powers and no leading zero."""

# Directions that are weaker than this are dropped. Each is tried in turn, the boldest first.
_TOLERANCES = (1e-3, 1e-4, 1e-5, 1e-6, 1e-8, 1e-10, 1e-12)
# The relative change in the frequency response that dropping states may cause.
_ACCURACY = 1e-7
# Where the coefficients' own rounding changes it by more, that much is allowed, up to this.
_COARSEST = 1e-4
# The response is compared along this direction, which avoids real poles and undamped ones.
_RAY = np.exp(1j)
_BALANCING_PASSES = 20


class StateSpace(NamedTuple):
    a: Array
    b: Array
    c: Array
    d: Array

    def response(self, points: Array) -> Array:
        """The transfer matrix at each point."""
        identity = np.eye(len(self.a))
        states = (np.linalg.solve(s * identity - self.a, self.b) for s in points)
        return np.array([self.c @ x + self.d for x in states])

    def dual(self) -> "StateSpace":
        """The system whose reachable states are this one's observable ones."""
        return StateSpace(self.a.T, self.c.T, self.b.T, self.d.T)


def realise(entries: Sequence[Sequence[Ratio]], is_discrete: bool) -> StateSpace:
    """The system with these ratios, which are indexed by output and then by input."""
    # A sampled system's poles crowd around z = 1, and are told apart by their distances from it.
    centre = float(is_discrete)
    centred = [[(_about(n, centre), _about(d, centre)) for n, d in row] for row in entries]
    rates = _rates(centred)
    full = _balanced(_entry_by_entry(centred))
    points = _RAY * np.geomspace(rates.min() / 10, rates.max() * 10, 24)
    truth = full.response(points)
    rounding = _rounding(entries, points + centre)
    if rounding.max() > _COARSEST:
        warn(
            [
                "this transfer matrix's poles are too close together for its coefficients to hold "
                "them, so the loop's poles may be wrong: give it in continuous time or state space"
            ]
        )
    # An entry is judged against itself, or if it is zero against the rest of its row.
    sizes = np.abs(truth)
    sizes = np.where(sizes > 0, sizes, sizes.max(axis=2, keepdims=True))
    allowed = np.clip(rounding, _ACCURACY, _COARSEST)[:, None, None] * sizes
    reduced = (_reachable(_reachable(full, t).dual(), t).dual() for t in _TOLERANCES)
    faithful = (x for x in reduced if (np.abs(x.response(points) - truth) <= allowed).all())
    least = next(faithful, full)
    # With nothing to drop, the sparse form keeps its exact zeros.
    system = least if len(least.a) < len(full.a) else full
    return system._replace(a=system.a + centre * np.eye(len(system.a)))


def _about(polynomial: Array, centre: float) -> Array:
    """The coefficients of p(w + centre), in falling powers of w."""
    shifted = polynomial[:1]
    for coefficient in polynomial[1:]:
        shifted = np.convolve(shifted, [1, centre])
        shifted[-1] += coefficient
    return shifted


def _rounding(entries: Sequence[Sequence[Ratio]], points: Array) -> Array:
    """At each point, the most that a few roundings of its coefficients change a denominator by.

    The change is relative, and is large where the terms nearly cancel.
    """
    tiny = np.finfo(float).tiny
    changes = [
        np.polyval(np.abs(d), np.abs(points)) / np.maximum(np.abs(np.polyval(d, points)), tiny)
        for row in entries
        for _, d in row
    ]
    return np.asarray(4 * np.finfo(float).eps * np.max(changes, axis=0))


def _rates(entries: Sequence[Sequence[Ratio]]) -> Array:
    """The magnitudes of the poles, other than those of integrators."""
    poles = np.abs(np.concatenate([np.roots(d) for row in entries for _, d in row]))
    # Rounding moves a double integrator's poles by the square root of the precision.
    moving = poles[poles > 1e-6 * poles.max(initial=0)]
    return moving if moving.size else np.ones(1)


def _entry_by_entry(entries: Sequence[Sequence[Ratio]]) -> StateSpace:
    """Each entry in controllable canonical form, on states of its own."""
    outputs, inputs = len(entries), len(entries[0])
    order = sum(len(denominator) - 1 for row in entries for _, denominator in row)
    a, b = np.zeros((order, order)), np.zeros((order, inputs))
    c, d = np.zeros((outputs, order)), np.zeros((outputs, inputs))
    first = 0
    for i, j in np.ndindex(outputs, inputs):
        numerator, denominator = entries[i][j]
        monic = denominator / denominator[0]
        padded = np.pad(numerator / denominator[0], (len(denominator) - len(numerator), 0))
        d[i, j] = padded[0]
        count = len(denominator) - 1
        if count:
            own = slice(first, first + count)
            a[own, own] = np.eye(count, k=-1)
            a[first, own] = -monic[1:]
            b[first, j] = 1
            c[i, own] = padded[1:] - padded[0] * monic[1:]
            first += count
    return StateSpace(a, b, c, d)


def _balanced(system: StateSpace) -> StateSpace:
    """Each state in the power of two that evens what flows into it and out of it (Osborne)."""
    a, b, c = system.a.copy(), system.b.copy(), system.c.copy()
    for _ in range(_BALANCING_PASSES):
        for state in range(len(a)):
            others = np.arange(len(a)) != state
            inflow = np.abs(a[state, others]).sum() + np.abs(b[state]).sum()
            outflow = np.abs(a[others, state]).sum() + np.abs(c[:, state]).sum()
            if inflow and outflow:
                unit = 2.0 ** np.round(np.log2(inflow / outflow) / 2)
                a[state] /= unit
                b[state] /= unit
                a[:, state] *= unit
                c[:, state] *= unit
    return StateSpace(a, b, c, system.d)


def _reachable(system: StateSpace, tolerance: float) -> StateSpace:
    """The system on an orthonormal basis of the span of B, AB, A²B and so on (block Arnoldi)."""
    a, b, c, d = system
    basis = np.zeros((len(a), 0))
    lengths = np.linalg.norm(b, axis=0)
    block = b[:, lengths > 0] / lengths[lengths > 0]
    step = a / (np.linalg.norm(a) or 1)
    while block.size and basis.shape[1] < len(a):
        # The second pass removes what rounding left of the first.
        for _ in range(2):
            block = block - basis @ (basis.T @ block)
        directions, strengths, _ = np.linalg.svd(block, full_matrices=False)
        new = directions[:, strengths > tolerance]
        basis = np.hstack([basis, new])
        block = step @ new
    return StateSpace(basis.T @ a @ basis, basis.T @ b, c @ basis, d)
