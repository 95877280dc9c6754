"""The convex hull, written out: a copy of each unit for each of its commitments (Balas).

Every bound of a copy is multiplied by its share, and a unit's shares add up to 1. The rules are
those of the tests' MILP, so nothing of the solver is used.
"""

from dataclasses import replace
from itertools import product

from tests.support.oracle import INFINITY, _interval, _Model
from ucbenders.model.series import at


class _Hull(_Model):
    share = None  # of the copy being written

    def add_scenario(self, weight, case, price_switches):
        self.share_of, self.copies = {}, {unit.name: [] for unit in case.units}
        super().add_scenario(weight, case, price_switches)

    def add_commitment(self, unit, price_switches):
        return None  # each copy has its own

    def add_output(self, unit, _):
        shares = []
        for pattern in product((0, 1), repeat=self.case.periods):
            shares.append(self.variable(0, 1))
            self.share, name = shares[-1], f"{unit.name} {pattern}"
            on = super().add_commitment(unit, price_switches=True)
            for t, status in enumerate(pattern):
                self.row([(1, on[t])], status, status)
            super().add_output(unit, on)
            self.on[name], self.series["power"][name] = on, self.series["power"][unit.name]
            self.copies[unit.name].append(name)
            self.share = None
        self.row([(1, share) for share in shares], 1, 1)

    def capacity(self, unit, t):
        return at(unit.p_max, t)

    def variable(self, lower=0.0, upper=INFINITY, cost=0.0):
        if self.share is None:
            return super().variable(lower, upper, cost)
        variable = super().variable(0.0 if lower >= 0 else -INFINITY, INFINITY, cost)
        self.share_of[variable] = self.share
        self.row([(1, variable)], lower or -INFINITY, upper)
        return variable

    def row(self, terms, lower=-INFINITY, upper=INFINITY):
        if self.share is None:
            return super().row(terms, lower, upper)
        if lower > -INFINITY:
            super().row([*terms, (-lower, self.share)], lower=0)
        if upper < INFINITY:
            super().row([*terms, (-upper, self.share)], upper=0)

    def event(self, one, zeros, cost=0.0):
        outer, self.share = self.share, self.share_of[one]
        event = super().event(one, zeros, cost)
        self.share = outer
        return event

    def add_constraint(self, constraint):
        terms = [
            replace(term, unit=name)
            for term in constraint.terms
            for name in self.copies.get(term.unit, [term.unit])
        ]
        super().add_constraint(replace(constraint, terms=terms))


def hull_optimum(case):
    """The least cost over the convex hull. Quadratic costs are tangents, added as needed."""
    model = _Hull(case)
    model.highs.setOptionValue("presolve", "on")
    while True:
        values, missed = model.run(), 0.0
        bound = model.highs.getObjectiveValue()
        for square, power, on, c in model.squares:
            error = c * values[power] ** 2 / values[on] - values[square] if values[on] > 1e-9 else 0
            if error > 1e-7:
                missed += error
                model.add_tangent(square, power, on, c, values[power] / values[on])
        if missed <= 1e-8 * abs(bound):
            return bound + missed


class _PriceTaker(_Model):
    def __init__(self, case, energy, reserve):
        self.prices = energy, reserve
        super().__init__(case)

    def capacity(self, unit, t):
        return at(unit.p_max, t)

    def add_reserves(self):
        """Pay for output and reserve, in place of asking for any."""
        for sold, prices in zip((self.supply, self.offers), self.prices, strict=True):
            for (_, t), terms in sold.items():
                for _, variable in terms:
                    self.highs.changeColCost(variable, -prices[t])

    def add_network(self):
        pass


def least_net_cost(case, energy, reserve):
    """The least cost less revenue of the units, which sell all that they like at these prices."""
    return _interval(_PriceTaker(case, energy, reserve)).cost
