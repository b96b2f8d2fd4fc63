"""Mehrotra's predictor-corrector method with Gondzio's centrality correctors.

Each column x has a dual z, and the method drives all the products x·z to zero together. A direction is stored
as relative changes of x and z: their sum is then the relative change of the product, and a step's length
is one pass over an array.
"""

from dataclasses import dataclass

import numpy as np

from sdom_xl.solution import Array
from sdom_xl.solver.banded.form import Form
from sdom_xl.solver.banded.newton import Newton

# Costs are counted in units of a typical price, in $/MWh, as power is in units of typical demand.
_PRICE = 50.0
# A capacity appears in every hour, so it is kept further from its bounds than one hour's flow.
_WIDE_WEIGHT = 20.0
_FIRST_VALUE, _FIRST_PRODUCT = 10.0, 1.0
# A warm start has products between these; beyond them, a cold start is quicker.
_LEAST_WARM_PRODUCT, _MOST_WARM_PRODUCT = 1e-6, 3e-3
_NEARLY_FEASIBLE = 1e-5
_STEP = 0.9
# Even after a short step, the next aims to cut the products to this fraction.
_MOST_CENTRING = 0.35
# More correctors pay where many sites make each factorisation expensive.
_CORRECTORS, _CORRECTORS_WITH_SITES = 2, 4
# Caps the barrier weight of a column that is far from its bounds.
_REGULARISATION = 1e-9


@dataclass(frozen=True)
class _Direction:
    target: Array
    primal: Array
    dual: Array
    dy: Array
    primal_step: float
    dual_step: float

    def factors(self, further: float = 0.0) -> Array:
        """By what each product is multiplied in the longest step, or in one that goes `further`."""
        primal = self.primal * min(self.primal_step + further, 1.0)
        dual = self.dual * min(self.dual_step + further, 1.0)
        primal += 1.0
        dual += 1.0
        primal *= dual
        return primal


class Iterate:
    """`x` holds the columns, then the slack of each upper bound; `z` holds the duals of both."""

    def __init__(self, form: Form, near: tuple[Array, Array] | None = None) -> None:
        self._form, self._newton = form, Newton(form)
        self._n = n = len(form.cost)
        self._cost = form.cost / _PRICE
        self._weight = np.where(np.r_[np.arange(n), form.bounded] >= n - form.wide, _WIDE_WEIGHT, 1.0)
        self.warm_started = near is not None and self._warm_start(*near)
        if not self.warm_started:
            x = np.full(n, _FIRST_VALUE)
            x[form.bounded] = np.minimum(_FIRST_VALUE, form.upper / 2)
            self.x, self.y = self._with_slacks(x), np.zeros(len(form.rhs))
            self.z = _FIRST_PRODUCT * self._weight / self.x
            self.z[:n] += np.maximum(self._cost, 0.0)
        self._measure()

    def _with_slacks(self, x: Array) -> Array:
        return np.r_[x, self._form.upper - x[self._form.bounded]]

    def _warm_start(self, x: Array, y: Array) -> bool:
        """Step back from the bounds, as far as the point is from solving this program."""
        form, y = self._form, y / _PRICE
        reduced = self._cost - self._newton.multiply_transposed(y)
        x = np.maximum(x, 0.0)
        x[form.bounded] = np.minimum(x[form.bounded], form.upper)
        unmet = np.abs(form.rhs - self._newton.multiply(x)) @ np.abs(y)
        z = np.maximum(np.r_[reduced, -reduced[form.bounded]], 0.0)
        unpriced = np.maximum(-reduced, 0.0)
        unpriced[form.bounded] = 0.0
        x = self._with_slacks(x)
        product = max((unmet + x @ z + x[: self._n] @ unpriced) / len(x), _LEAST_WARM_PRODUCT)
        if not product <= _MOST_WARM_PRODUCT:
            return False
        # The pair with this product and the same difference as before
        difference = x - z / self._weight
        larger = (np.abs(difference) + np.sqrt(difference**2 + 4 * product)) / 2
        self.x, self.y = np.where(difference > 0, larger, product / larger), y
        self.z = product * self._weight / self.x
        return True

    def _measure(self) -> None:
        form, n, x, z = self._form, self._n, self.x, self.z
        self._row_residual = form.rhs - self._newton.multiply(x[:n])
        self._bound_residual = form.upper - x[form.bounded] - x[n:]
        self._dual_excess = self._newton.multiply_transposed(self.y)
        self._dual_excess += z[:n]
        self._dual_excess -= self._cost
        self._dual_excess[form.bounded] -= z[n:]
        self._products = x * z
        self.cost = float(form.cost @ x[:n]) + form.offset
        self.dual_cost = _PRICE * float(form.rhs @ self.y - form.upper @ z[n:]) + form.offset
        self.complementarity = _PRICE * float(self._products.sum())
        self.infeasibility = max(_largest(self._row_residual), _largest(self._bound_residual))

    def point(self) -> tuple[Array, Array]:
        return self.x[: self._n], self.y * _PRICE

    def advance(self) -> None:
        n, bounded, products = self._n, self._form.bounded, self._products
        barrier = self.z / self.x
        self._residual = self._dual_excess
        self._residual[bounded] += barrier[n:] * self._bound_residual
        barrier[bounded] += barrier[n:]
        barrier += _REGULARISATION
        self._newton.factor(barrier[:n])

        # The progress of the affine-scaling step says how much centring the real step needs.
        affine = self._direction(np.full(len(products), -1.0))
        total = products.sum()
        goal = min((products @ affine.factors() / total) ** 3, _MOST_CENTRING) * total / self._weight.sum()
        centre = goal * self._weight / products
        best = self._corrected(self._direction(centre - 1.0 - affine.primal * affine.dual), centre)
        if self.infeasibility < _NEARLY_FEASIBLE:
            best = self._refined(best)

        # The longer the step, the closer to the bounds it is safe to go.
        fraction = _STEP + 0.09 * min(best.primal_step, best.dual_step) ** 2
        self.x = self.x * (1.0 + fraction * best.primal_step * best.primal)
        self.z *= 1.0 + fraction * best.dual_step * best.dual
        self.y += fraction * best.dual_step * best.dy
        self._measure()

    def _corrected(self, best: _Direction, centre: Array) -> _Direction:
        """Lengthen the step by pulling in the few products that would stray furthest."""
        low, high = 0.2 * centre, 5.0 * centre
        for _ in range(_CORRECTORS_WITH_SITES if self._newton.has_sites else _CORRECTORS):
            if min(best.primal_step, best.dual_step) > 0.9:
                break
            factors = best.factors(further=0.3)
            target = np.minimum(np.maximum(factors, low), high)
            target -= factors
            np.maximum(target, -high, out=target)
            target += best.target
            other = self._direction(target)
            gain = other.primal_step + other.dual_step - best.primal_step - best.dual_step
            if gain > 0:
                best = other
            if gain < 0.02:
                break
        return best

    def _direction(self, target: Array) -> _Direction:
        """The Newton direction that changes each product by the fraction `target`."""
        n, bounded = self._n, self._form.bounded
        residual = target * self.z
        residual[bounded] -= residual[n:]
        residual[:n] += self._residual
        primal = np.empty(len(target))
        dy = self._newton.solve(residual[:n], self._row_residual, primal[:n])
        return self._completed(target, primal, dy)

    def _refined(self, direction: _Direction) -> _Direction:
        """Near the optimum the factors lose digits. Solve once more for what the rows still miss."""
        n, primal = self._n, direction.primal * self.x
        missed = self._row_residual - self._newton.multiply(primal[:n])
        if _largest(missed) < 1e-9 + 0.1 * self.infeasibility:
            return direction
        extra = np.empty(n)
        dy = direction.dy + self._newton.solve(np.zeros(n), missed, extra)
        primal[:n] += extra
        return self._completed(direction.target, primal, dy)

    def _completed(self, target: Array, primal: Array, dy: Array) -> _Direction:
        np.subtract(self._bound_residual, primal[self._form.bounded], out=primal[self._n :])
        primal /= self.x
        dual = target - primal
        return _Direction(target, primal, dual, dy, _longest_step(primal), _longest_step(dual))


def _longest_step(change: Array) -> float:
    return 1.0 / max(-float(change.min()), 1.0)


def _largest(values: Array) -> float:
    return float(max(values.max(initial=0.0), -values.min(initial=0.0)))
