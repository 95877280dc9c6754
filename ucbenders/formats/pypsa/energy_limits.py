"""Generators' energy limits and global constraints, as side constraints on the whole horizon.

Each sums output times the `generators` weighting. A cap on primary energy, such as one on
emissions, also multiplies by an attribute of the carrier, over the generator's efficiency.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence

from ucbenders.formats.conventions import constant_or_series
from ucbenders.formats.pypsa.components import Component, Components
from ucbenders.formats.pypsa.refusals import USE_PYPSA
from ucbenders.formats.pypsa.storage import is_cyclic
from ucbenders.model.constraints import Constraint, Term
from ucbenders.model.errors import shown
from ucbenders.model.validation_names import name_suggestion

# These limit only what is extendable, which is refused in its own right.
_ON_INVESTMENT = (
    "tech_capacity_expansion_limit",
    "transmission_expansion_cost_limit",
    "transmission_volume_expansion_limit",
)
# Such a row stands for a constraint in the user's own code, and holds its shadow price.
_NO_TYPE = (
    "is empty, so the constraint is not modelled, nor is any that code adds to PyPSA's model. "
    "For a cap on emissions, give it the type primary_energy"
)
_SENSES = {"<=": "<=", "<": "<=", ">=": ">=", ">": ">=", "==": "==", "=": "=="}


def energy_limits(network: Components, drawing: Collection[str]) -> list[Constraint]:
    """Return the constraints. The generators named in `drawing` may take power from their bus."""
    constraints: list[Constraint] = []
    for generator in network.active("generators"):
        least = generator.number("e_sum_min", -math.inf)
        most = generator.number("e_sum_max", math.inf)
        if (least, most) != (-math.inf, math.inf):
            terms = _terms({generator: [1.0] * len(network.snapshots)}, drawing, "e_sum_max")
            limits = {"minimum": least, "maximum": most}
            constraints += _constraints(generator, f"{generator.name} (energy)", terms, limits)
    for rule in network.tables.get("global_constraints", ()):
        if rule.is_left_blank("type"):
            rule.caution("type", _NO_TYPE)
            continue
        terms = _terms(_counted(network, rule), drawing, "carrier")
        for side, name in side_names(rule).items():
            constraints += _constraints(rule, name, terms, {side: rule.number("constant")})
    return constraints


def side_names(rule: Component) -> dict[str, str]:
    """Name a global constraint's minimum and maximum. Each has its own shadow price."""
    sense = _SENSES.get(rule.text("sense", "=="))
    if sense is None:
        rule.fault("sense", f"must be <=, >= or ==, but is {shown(rule.text('sense'))}")
    if sense == "==":
        return {side: f"{rule.name} ({side})" for side in ("minimum", "maximum")}
    return {"minimum" if sense == ">=" else "maximum": rule.name}


def _constraints(
    owner: Component, name: str, terms: Sequence[Term], limits: Mapping[str, float]
) -> Iterator[Constraint]:
    least, most = limits.get("minimum", -math.inf), limits.get("maximum", math.inf)
    if least > most:
        owner.fault(None, f"its minimum, {shown(least)}, is above its maximum, {shown(most)}")
    elif terms and (least, most) != (-math.inf, math.inf):
        minimum, maximum = (None if math.isinf(limit) else limit for limit in (least, most))
        yield Constraint(name, terms, minimum=minimum, maximum=maximum)


def _counted(network: Components, rule: Component) -> dict[Component, list[float]]:
    """Return by generator what each MWh adds to a global constraint, by snapshot."""
    kind = rule.text("type", "primary_energy")
    if kind == "operational_limit":
        remedy = "Name the carrier whose output it limits"
        rates = {rule.sure_text("carrier_attribute", "co2_emissions", remedy): 1.0}
    elif kind == "primary_energy":
        rates = _carrier_rates(network, rule, rule.text("carrier_attribute", "co2_emissions"))
    else:
        if kind not in _ON_INVESTMENT:
            remedy = f"Use primary_energy or operational_limit, {USE_PYPSA}"
            rule.refuse("type", f"a constraint of the type {shown(kind)}", remedy)
        return {}
    if rule.is_set("investment_period"):
        rule.refuse("investment_period", "investment periods", "Leave it out")
    _refuse_storage(network, rule, rates)
    counted = {}
    for generator in network.active("generators"):
        if rate := rates.get(generator.text("carrier")):
            efficiencies = [1.0] * len(network.snapshots)
            if kind == "primary_energy":
                efficiencies = generator.series("efficiency", 1)
            if all(efficiencies):
                counted[generator] = [rate / efficiency for efficiency in efficiencies]
            else:
                generator.fault("efficiency", f"must not be 0, since {rule.place()} divides by it")
    if not counted:
        rule.caution("carrier_attribute", "counts no generator, so the constraint is left out")
    return counted


def _carrier_rates(network: Components, rule: Component, attribute: str) -> dict[str, float]:
    carriers = network.named("carriers")
    is_known = any(attribute in carrier.static for carrier in carriers.values())
    if not is_known and attribute != "co2_emissions":
        rule.fault("carrier_attribute", f"the carriers have no attribute {shown(attribute)}")
    for generator in network.active("generators"):
        if (name := generator.text("carrier")) and name not in carriers:
            text = f"{shown(name)} is not among the carriers, so {rule.place()} does not count it"
            generator.caution("carrier", text + name_suggestion(name, carriers))
    return {name: carrier.number(attribute) for name, carrier in carriers.items()}


def _refuse_storage(network: Components, rule: Component, rates: Mapping[str, float]) -> None:
    """PyPSA also counts the fall in the level of storage, where a side constraint cannot."""
    buses = network.named("buses")
    for store in (*network.active("storage_units"), *network.active("stores")):
        carrier = store.text("carrier")
        if store.kind == "stores" and not carrier:
            carrier = buses[store.text("bus")].text("carrier", "AC")
        if rates.get(carrier) and not is_cyclic(store):
            remedy = "Make it cyclic, or give it another carrier and limit its last level"
            store.refuse("carrier", f"the part of storage in {rule.place()}", remedy)


def _terms(
    rates: Mapping[Component, Sequence[float]], drawing: Collection[str], key: str
) -> list[Term]:
    """Turn rates on PyPSA's output in a snapshot into rates on our MWh in a period."""
    terms = []
    for generator, own in rates.items():
        if generator.name in drawing:
            remedy = "Let a second generator, which no limit counts, draw the power"
            generator.refuse(key, "a limit on the energy of a generator that draws power", remedy)
        elif size := generator.snapshots.hours * generator.number("sign", 1):
            weighted = zip(own, generator.snapshots.generators, strict=True)
            power = [rate * weight / size for rate, weight in weighted]
            terms.append(Term(generator.name, power=constant_or_series(power)))
    return terms
