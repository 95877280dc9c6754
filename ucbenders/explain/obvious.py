"""Conflicts that show in a single period, given what each unit could reach on its own.

Rules that tie the units together can only make it worse, so every amount here is a least one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from ucbenders.audit.balance import bus_of, island_buses
from ucbenders.audit.violations import megawatts, tolerance
from ucbenders.explain.reach import Reach, unit_reach
from ucbenders.explain.wording import listed
from ucbenders.model.case import Case
from ucbenders.model.series import at
from ucbenders.model.units import Unit

MOST_CONFLICTS = 10
"""More sentences than these would only bury the first."""


def obvious_conflicts(case: Case) -> list[str]:
    """Return sentences that each prove `case` infeasible. An empty list proves nothing."""
    contracts = defaultdict(list)
    for contract in case.contracts:
        contracts[contract.unit].append(contract)
    reaches = {
        unit.name: unit_reach(unit, contracts[unit.name], case.reserve_rule, case.periods)
        for unit in case.units
    }
    conflicts = [
        f"in period {len(own)}, {name} {own[-1].why_on}, but it {own[-1].why_off}"
        for name, own in reaches.items()
        if own[-1].why_on and own[-1].why_off
    ]
    if not conflicts:
        groups = island_buses(case)
        islands = [_Island(case, buses, is_alone=len(groups) == 1) for buses in groups]
        for period in range(case.periods):
            now = {name: own[period] for name, own in reaches.items()}
            found = [conflict for island in islands for conflict in island.conflicts(period, now)]
            conflicts += found or _reserve_conflicts(case, islands, period, now)
    if len(conflicts) > MOST_CONFLICTS + 1:
        conflicts[MOST_CONFLICTS:] = [f"and {len(conflicts) - MOST_CONFLICTS} more conflicts"]
    return conflicts


class _Island:
    """Buses that must balance together, with the limits of their lines ignored."""

    def __init__(self, case: Case, buses: Sequence[str], is_alone: bool) -> None:
        members = set(buses)
        self._case = case
        self._place = "" if is_alone else f" in the island of {listed(buses)}"
        self._loads = [bus.load for bus in case.buses if bus.name in members]
        self.units = [unit for unit in case.units if bus_of(case, unit) in members]
        self._renewables = [each for each in case.renewables if bus_of(case, each) in members]
        self._flexible = [d for d in case.price_sensitive_loads if bus_of(case, d) in members]

    def firm_load(self, period: int) -> float:
        """Return the load that cannot be shed."""
        if self._case.shed_price is None:
            return sum(load[period] for load in self._loads)
        return sum(min(load[period], 0) for load in self._loads)

    def renewable_capacity(self, period: int) -> float:
        """Return the most that the renewables can give."""
        return sum(at(each.p_max, period) for each in self._renewables)

    def conflicts(self, period: int, now: Mapping[str, Reach]) -> Iterator[str]:
        """Yield a sentence if too little can run, or too much must."""
        needed = self.firm_load(period)
        most = sum(now[unit.name].most for unit in self.units) + self.renewable_capacity(period)
        if needed - most > tolerance(needed):
            yield (
                f"period {period + 1} needs {megawatts(needed)}{self._place}; at most "
                f"{megawatts(most)} can run{_why_so_little(self.units, period, now, False)}"
                + _short_by(needed - most)
            )
        if self._case.surplus_price is not None:
            return
        taken = sum(load[period] for load in self._loads)
        taken += sum(at(load.demand, period) for load in self._flexible)
        least = sum(now[unit.name].least for unit in self.units)
        least += sum(at(each.p_min, period) for each in self._renewables)
        if least - taken > tolerance(taken):
            causes = [(now[u.name].least, f"{u.name} {now[u.name].why_on}") for u in self.units]
            causes += [(at(w.p_min, period), f"{w.name} must be taken") for w in self._renewables]
            causes = [(mw, f"{cause} ({megawatts(mw)})") for mw, cause in causes]
            yield (
                f"period {period + 1} can take only {megawatts(taken)}{self._place}; at least "
                f"{megawatts(least)} must run{_since(causes)}"
                f"; that is at least {megawatts(least - taken)} too much"
            )


def _reserve_conflicts(
    case: Case, islands: Sequence[_Island], period: int, now: Mapping[str, Reach]
) -> Iterator[str]:
    hard = [reserve for reserve in case.reserves if reserve.shortfall_price is None]
    total = sum(at(reserve.amount, period) for reserve in hard)
    load = sum(island.firm_load(period) for island in islands)
    most = sum(reach.most_with_reserve for reach in now.values())
    most += sum(island.renewable_capacity(period) for island in islands)
    if load + total - most > tolerance(load + total):
        yield (
            f"period {period + 1} needs {megawatts(load + total)}, of which {megawatts(total)} is "
            f"reserve; at most {megawatts(most)} can run"
            + _why_so_little(case.units, period, now, True)
            + _short_by(load + total - most)
        )
        return
    for reserve in hard:
        able = [u for u in case.units if u.reserves is None or reserve.name in u.reserves]
        needed = at(reserve.amount, period)
        offered = sum(
            now[u.name].most_with_reserve - max(now[u.name].least, at(u.p_min, period))
            for u in able
            if not now[u.name].why_off
        )
        if needed - offered > tolerance(needed):
            yield (
                f"period {period + 1} needs {megawatts(needed)} of reserve {reserve.name}; the "
                f"units that may serve it can offer at most {megawatts(offered)}"
                + _why_so_little(able, period, now, True)
                + _short_by(needed - offered)
            )


def _short_by(amount: float) -> str:
    return f"; that is at least {megawatts(amount)} short"


def _why_so_little(
    units: Sequence[Unit], period: int, now: Mapping[str, Reach], with_reserve: bool
) -> str:
    causes = []
    for unit in units:
        reach = now[unit.name]
        most = reach.most_with_reserve if with_reserve else reach.most
        if (lost := at(unit.p_max, period) - most) > 0:
            reason = reach.why_off or f"can reach only {megawatts(most)}"
            causes.append((lost, f"{unit.name} {reason}"))
    return _since(causes)


def _since(causes: Sequence[tuple[float, str]]) -> str:
    """Word the causes, given with their MW, from the weightiest down."""
    weighty = [cause for size, cause in sorted(causes, key=lambda each: -each[0]) if size > 0]
    return f", since {listed(weighty)}" if weighty else ""
