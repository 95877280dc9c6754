"""The proof checker's shift factors lie within their stated error of the exact ones."""

from dataclasses import replace
from fractions import Fraction

import pytest

from tests.support.cases.meshes import losable, mesh
from tests.support.solving import unit
from ucbenders import Bus, Case, Line, Network
from ucbenders.audit.proof import elimination
from ucbenders.audit.proof.grains import GRAIN
from ucbenders.audit.proof.network import Flows
from ucbenders.audit.proof.reading import ProofError

NETWORK = mesh(12, seed=0)


def flows_of(network):
    return Flows(Case([unit("G", 1, bus=network.buses[0].name)], network=network))


def exact_factors(flows, line, lost):
    """Solve the flow equations in fractions, by Gauss and Jordan."""
    size = len(flows.bus)
    rows = [[Fraction(0)] * (size + 1) for _ in range(size)]
    for k, (a, b) in enumerate(flows.ends):
        susceptance = Fraction(flows.lines[k].susceptance) * (k != lost)
        for one, other, sign in (a, b, 1), (b, a, -1):
            rows[one][one] += susceptance
            rows[one][other] -= susceptance
            rows[one][size] += sign * susceptance * (k == line)
    rows[0] = [Fraction(1)] + [Fraction(0)] * size
    for k in range(size):
        pivot = [value / rows[k][k] for value in rows[k]]
        rows = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return [row[size] for row in rows]


@pytest.mark.parametrize(("digits", "most_error"), [(60, 1), (16, GRAIN // 100)])
def test_shift_factors_are_within_their_error(monkeypatch, digits, most_error):
    for name in ("DOWN", "UP"):  # with few digits, the error is more than the last rounding
        context = getattr(elimination, name).copy()
        context.prec = digits
        monkeypatch.setattr(elimination, name, context)
    flows = flows_of(NETWORK)
    for line, lost in (0, -1), (5, -1), (4, 5), (5, 3), (11, 2), (len(flows.lines) - 1, 7):
        factors, error = flows.shift_factors(line, lost)
        pairs = zip(factors, exact_factors(flows, line, lost), strict=True)
        assert max(abs(factor - true * GRAIN) for factor, true in pairs) <= error <= most_error


def test_the_loss_of_a_bridge_is_refused():
    with pytest.raises(ProofError, match="not defined"):
        flows_of(NETWORK).shift_factors(0, losable(NETWORK).stop)


def test_susceptances_that_cancel_are_refused():
    line = Line("AB", "A", "B", 3)
    lines = [line, replace(line, name="other", susceptance=-3)]
    with pytest.raises(ProofError, match="not defined"):
        flows_of(Network([Bus("A", [0]), Bus("B", [1])], lines)).shift_factors(0, -1)


def test_islands_are_in_the_order_of_their_first_buses():
    lines = [Line("DB", "D", "B", 1), Line("EA", "E", "A", 1), Line("DF", "D", "F", 1)]
    flows = flows_of(Network([Bus(name, [1]) for name in "ABCDEF"], lines))
    assert (flows.references, flows.island) == ([0, 1, 2], [0, 1, 2, 1, 0, 1])
