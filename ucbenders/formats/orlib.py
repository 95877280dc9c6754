"""The ``.mod`` text of the OR-Library unit commitment instances.

A heading gives the sizes and the loads. Each unit then has a line of figures, and may have a line
of ramps. There is no start-up or shut-down limit, and a start has one constant cost.

A hydro unit has a line of figures, and then its inflow in each period. It counts in volumes of
water, each of which gives `energy_per_volume` MWh: as a store, it counts in those MWh.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NoReturn

from ucbenders.formats.conventions import is_no_limit
from ucbenders.formats.durations import Duration, snapped
from ucbenders.formats.faults import UNREAD, Entry, Faults
from ucbenders.model import limits
from ucbenders.model.case import Case
from ucbenders.model.costs import QuadraticCost, StartupCost
from ucbenders.model.errors import NEAR, nearest, shown, unknown
from ucbenders.model.storage import Storage
from ucbenders.model.units import Unit

KEYWORDS = (
    *("ProblemNum", "HorizonLen", "NumThermal", "NumHydro", "NumCascade", "LoadCurve"),
    *("MinSystemCapacity", "MaxSystemCapacity", "MaxThermalCapacity", "Loads", "SpinningReserve"),
    *("ThermalSection", "HydroSection", "HydroCascadeSection"),
)
_RAMP_KEYWORD = "RampConstraints"
_RAMPS = ("ramp_up", "ramp_down")
_UNIT_FIGURES = (
    *("index", "cost_c", "cost_b", "cost_a", "p_min", "p_max"),
    *("initial_status", "min_up", "min_down", "cooling_cost", "banking_cost", "tau", "tau_max"),
    *("start_cost", "succ", "initial_power"),
)
_COST_KEYS = {f"cost.{term}": f"cost_{term}" for term in "abc"}
_HYDRO_FIGURES = (
    *("index", "energy_per_volume", "unused", "most_power", "most_discharge"),
    *("initial_volume", "least_volume", "most_volume"),
)
_VOLUMES = {
    "initial_level": "initial_volume",
    "level_min": "least_volume",
    "level_max": "most_volume",
}


class _Line(Entry):
    """One line of the file, as words."""

    def __init__(self, number: int, words: list[str], faults: Faults) -> None:
        self.number, self.words, self.faults = number, words, faults

    def place(self, key: str | None = None) -> str:
        return f"line {self.number}" + (f", {key}" if key else "")

    def figure(self, key: str, word: str) -> Any:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if key in _RAMPS and (is_no_limit(value) or word.casefold() == "nan"):
            return None
        if not abs(value) <= limits.MAX_MONEY:
            return self.fault(key, f"must be a finite number, but is {shown(word)}")
        return value

    def figures(self, keys: Sequence[str], skip: int = 0) -> dict[str, Any]:
        words = self.words[skip:]
        if len(words) == len(keys):
            return {key: self.figure(key, word) for key, word in zip(keys, words, strict=True)}
        self.fault(None, f"has {len(words)} figures, but must have {len(keys)}: {' '.join(keys)}")
        return dict.fromkeys(keys, UNREAD)

    def stop(self, problem: str) -> NoReturn:
        self.fault(None, problem)
        self.faults.stop()


def read_orlib(text: str, faults: Faults, name: str) -> Case:
    """Translate the text of a ``.mod`` file."""
    sections = _sections(text, faults)
    _refuse_cascades(sections)
    for keyword in ("HorizonLen", "NumThermal", "Loads", "ThermalSection", "HydroSection"):
        if keyword not in sections:
            faults.add(keyword, "is missing; is the file cut short?")
            faults.stop()

    periods, loads = _count(sections["HorizonLen"][0]), sections["Loads"]
    demand = _series(loads, skip=3)
    if len(demand) != periods:
        loads[0].stop(f"there are {len(demand)} loads, but HorizonLen is {periods}")
    loads[0].trace(("demand",))
    reserve = sections.get("SpinningReserve", [])
    if any(abs(amount) > 0 for amount in _series(reserve, skip=2)):
        reserve[0].fault(None, "a SpinningReserve other than 0 is not read: its unit is not known")

    units, storage = _units(sections), _reservoirs(sections, periods)
    return faults.build_case(units=units, demand=demand, storage=storage, name=name)


def _refuse_cascades(sections: dict[str, list[_Line]]) -> None:
    if "NumCascade" in sections and _count(sections["NumCascade"][0]):
        sections["NumCascade"][0].stop("hydro cascades are not modelled, and NumCascade is not 0")
    # A file may count no cascades, and still end with a line of numbers that belongs to none.
    for line in [] if "NumCascade" in sections else sections.get("HydroCascadeSection", [])[1:]:
        line.stop("hydro cascades are not modelled, and HydroCascadeSection is not empty")


def _sections(text: str, faults: Faults) -> dict[str, list[_Line]]:
    """Group the lines under the keyword that heads them. A title above the first is dropped."""
    sections: dict[str, list[_Line]] = {}
    current: list[_Line] = []
    for number, content in enumerate(text.splitlines(), start=1):
        line = _Line(number, content.split(), faults)
        if not line.words:
            continue
        word = line.words[0]
        if word in KEYWORDS:
            if word in sections:
                line.stop(f"{word} appears twice")
            current = sections[word] = []
        elif sections and word.isalpha() and len(word) > len("nan") and word != _RAMP_KEYWORD:
            known = [*KEYWORDS, _RAMP_KEYWORD]
            line.stop(unknown(f"keyword {shown(word)}", nearest(word, known, NEAR), known))
        current.append(line)
    return sections


def _count(line: _Line) -> int:
    keyword, *words = line.words
    if len(words) != 1 or not words[0].isdecimal() or len(words[0]) > 9:
        line.stop(f"{keyword} must be followed by one whole number")
    return int(words[0])


def _series(lines: list[_Line], skip: int) -> list[float]:
    """Read the figures of a section, past the `skip` words of its heading."""
    words = [(line, word) for line in lines for word in line.words][skip:]
    return [line.figure(f"period {at + 1}", word) for at, (line, word) in enumerate(words)]


def _units(sections: dict[str, list[_Line]]) -> list[Unit]:
    heading, *lines = sections["ThermalSection"]
    ramp_lines: dict[_Line, _Line | None] = {}  # by the line of each unit
    for before, line in pairwise([heading, *lines]):
        if line.words[0] != _RAMP_KEYWORD:
            ramp_lines[line] = None
        elif before in ramp_lines:
            ramp_lines[before] = line
        else:
            line.stop(f"a {_RAMP_KEYWORD} line must follow the line of its unit")
    count = _count(sections["NumThermal"][0])
    if len(ramp_lines) != count:
        heading.stop(f"NumThermal is {count}, but {len(ramp_lines)} unit lines follow")
    if any(ramp_lines.values()):
        for line in (line for line, ramp_line in ramp_lines.items() if ramp_line is None):
            line.caution(None, f"has no {_RAMP_KEYWORD} line, unlike others, and so ramps freely")
    return [_unit(index, *pair) for index, pair in enumerate(ramp_lines.items())]


def _unit(index: int, line: _Line, ramp_line: _Line | None) -> Unit:
    line.trace(("units", index), {**_COST_KEYS, "name": "index", "startup_costs": "start_cost"})
    figures = line.figures(_UNIT_FIGURES)
    ramps = dict.fromkeys(_RAMPS)
    if ramp_line:
        ramps = ramp_line.figures(_RAMPS, skip=1)
        for field in ramps:
            ramp_line.trace(("units", index, field), {"": field})
    for key in ("cooling_cost", "banking_cost"):
        if abs(figures[key]) > 0:
            line.fault(key, "must be 0: start-up costs that grow by formula are not read")
    status, min_up, min_down = (
        Duration(line, key, snapped(figures[key]))
        for key in ("initial_status", "min_up", "min_down")
    )
    return Unit(
        f"g{line.words[0]}",
        figures["p_min"],
        figures["p_max"],
        QuadraticCost(figures["cost_a"], figures["cost_b"], figures["cost_c"]),
        min_up=min_up.minimum_time(),
        min_down=min_down.minimum_time(),
        startup_costs=[StartupCost(max(1, min_down.minimum_time()), figures["start_cost"])],
        initial_status=status.initial_status(min_up, min_down),
        initial_power=figures["initial_power"] if status.periods > 0 else None,
        ramp_up=ramps["ramp_up"],
        ramp_down=ramps["ramp_down"],
    )


def _reservoirs(sections: dict[str, list[_Line]], periods: int) -> list[Storage]:
    heading, *lines = sections["HydroSection"]
    count = _count(sections["NumHydro"][0]) if "NumHydro" in sections else 0
    if len(lines) != 2 * count:
        heading.stop(
            f"NumHydro is {count}, so {2 * count} lines must follow, one of figures and one of "
            f"inflows for each unit; there are {len(lines)}"
        )
    return [
        _reservoir(index, lines[2 * index], lines[2 * index + 1], periods) for index in range(count)
    ]


def _reservoir(index: int, line: _Line, inflow_line: _Line, periods: int) -> Storage:
    line.trace(("storage", index), {**_VOLUMES, "name": "index", "discharge_max": "most_power"})
    inflow_line.trace(("storage", index, "inflow"))
    figures = line.figures(_HYDRO_FIGURES)
    if figures["energy_per_volume"] <= 0:
        problem = f"must be positive, but is {shown(figures['energy_per_volume'])}"
        figures["energy_per_volume"] = line.fault("energy_per_volume", problem)
    if figures["most_discharge"] < 0:
        problem = f"must not be negative, but is {shown(figures['most_discharge'])}"
        figures["most_discharge"] = line.fault("most_discharge", problem)
    inflows = _series([inflow_line], skip=0)
    if len(inflows) != periods:
        inflow_line.fault(None, f"there are {len(inflows)} inflows, but HorizonLen is {periods}")
    energy = figures["energy_per_volume"]
    return Storage(
        f"h{line.words[0]}",
        charge_max=0.0,
        discharge_max=min(figures["most_power"], energy * figures["most_discharge"]),
        inflow=[energy * volume for volume in inflows],
        **{field: energy * figures[key] for field, key in _VOLUMES.items()},
    )
