"""The tables of a case and their columns, with the spellings and units that a header may use."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import cache

from ucbenders.model.errors import nearest


@dataclass(frozen=True)
class Measure:
    """The unit of a column: its name, and a pattern for the ways in which it is written."""

    name: str
    pattern: str


MW = Measure("MW", "mwe?")
RAMP = Measure("MW per hour", "mw(/h)?")
HOURS = Measure("hours", "h")
MONEY = Measure("money", r"\$(/start|/stop)?")
HOURLY = Measure("money per hour", r"\$(/h)?")
PRICE = Measure("money per MWh", r"\$(/mw/?h?)?")
SQUARE = Measure("money per MW² and hour", r"\$(/mw2/?h?|/mwh2)?")
ANY = Measure("any unit", ".*")


@dataclass(frozen=True)
class Column:
    """A column. `spellings` are its other names, apart by spaces; `measure` is None for text."""

    name: str
    measure: Measure | None
    spellings: str = ""
    required: bool = False

    def accepts(self, unit: str) -> bool:
        """Tell whether a unit stated in a header, such as ``€/MWh``, is this column's."""
        unit = re.sub(r"[\s^*·.()]", "", _folded(unit)).replace("per", "/")
        unit = re.sub(r"[$€£¥₹]|usd|eur|gbp|chf|cad|aud|inr|cny|jpy", "$", unit)
        unit = re.sub(r"hours?|hrs?", "h", unit)
        return re.fullmatch((self.measure or ANY).pattern, unit) is not None

    @property
    def unit_problem(self) -> str:
        """What to say of any other unit. Nothing is converted."""
        return f"{self.name} must be in {(self.measure or ANY).name}"


_P_MIN = "min_power power_min minimum_power min_output minimum_output min"
_P_MAX = "max_power power_max maximum_power max_output maximum_output max capacity"
_UNIT = Column("unit", None, "name generator unit_name", required=True)
_BUS = Column("bus", None, "node bus_name")
_TIME = "hour time timestamp datetime date interval t"
_SPAN = (
    Column("period", None, f"{_TIME} first_period from start"),
    Column("last_period", None, "to end until"),
)

TABLES: dict[str, tuple[Column, ...]] = {
    "units": (
        Column("name", None, "unit generator unit_name generator_name id", required=True),
        Column("p_min", MW, _P_MIN, required=True),
        Column("p_max", MW, _P_MAX, required=True),
        Column("cost_a", HOURLY, "no_load_cost constant_cost", required=True),
        Column("cost_b", PRICE, "linear_cost marginal_cost variable_cost", required=True),
        Column("cost_c", SQUARE, "quadratic_cost", required=True),
        Column("min_up", HOURS, "min_up_time minimum_up_time minimum_up mut", required=True),
        Column("min_down", HOURS, "min_down_time minimum_down_time minimum_down mdt", True),
        Column("hot_start_cost", MONEY, "hot_startup_cost hot_start", required=True),
        Column("cold_start_cost", MONEY, "cold_startup_cost", required=True),
        Column("cold_start_hours", HOURS, "cold_start_time cold_start_hrs", required=True),
        Column("initial_status", HOURS, "initial_state init_status ini_state", required=True),
        Column("initial_power", MW, "initial_output p0"),
        Column("ramp_up", RAMP, "ramp_up_limit ramp_up_rate"),
        Column("ramp_down", RAMP, "ramp_down_limit ramp_down_rate"),
        Column("startup_limit", MW, "startup_ramp"),
        Column("shutdown_limit", MW, "shutdown_ramp"),
        Column("shutdown_output_limit", MW),
        Column("shutdown_cost", MONEY),
        Column("must_run", None),
        Column("provides_reserve", None),
        _BUS,
    ),
    "demand": (
        Column("period", None, _TIME, required=True),
        Column("demand", MW, "load"),
        Column("reserve", MW, "reserves spinning_reserve reserve_requirement"),
    ),
    "settings": (
        Column("setting", None, "name key parameter", required=True),
        Column("value", ANY, required=True),
    ),
    "cost_curves": (
        _UNIT,
        Column("power", MW, "output mw", required=True),
        Column("cost", HOURLY, required=True),
    ),
    "startup_costs": (
        _UNIT,
        Column("hours_off", HOURS, "after lag delay", required=True),
        Column("cost", MONEY, required=True),
    ),
    "outages": (
        _UNIT,
        *_SPAN,
        Column("p_max", MW, f"{_P_MAX} available available_capacity"),
        Column("status", None),
    ),
    "renewables": (
        Column("name", None, "renewable unit generator", required=True),
        *_SPAN,
        Column("p_max", MW, f"{_P_MAX} available forecast", required=True),
        Column("p_min", MW, _P_MIN),
        Column("cost", PRICE, "price marginal_cost"),
        _BUS,
    ),
    "price_sensitive_loads": (
        Column("name", None, required=True),
        *_SPAN,
        Column("demand", MW, "load", required=True),
        Column("revenue", PRICE, "price bid", required=True),
        _BUS,
    ),
    "contracts": (
        Column("name", None, "contract", required=True),
        Column("unit", None, "generator", required=True),
        *_SPAN,
        Column("minimum", MW, "min p_min"),
        Column("maximum", MW, "max p_max"),
    ),
    "buses": (
        Column("name", None, "bus node", required=True),
        *_SPAN,
        Column("load", MW, "demand", required=True),
    ),
    "lines": (
        Column("name", None, "line branch", required=True),
        Column("source", None, "from from_bus source_bus", required=True),
        Column("target", None, "to to_bus target_bus", required=True),
        Column("susceptance", ANY),
        Column("reactance", ANY, "x"),
        Column("limit", MW, "normal_limit flow_limit rating capacity"),
        Column("emergency_limit", MW, "emergency_rating"),
        Column("overflow_price", PRICE),
        Column("contingency", None, "n-1"),
    ),
}

_REMARK = re.compile(r"(note|comment|remark|description)")
_UNIT_IN_HEADER = re.compile(r"(.+?)\s*[(\[](.*)[)\]]|(.+?)(?:[\s_,/]+|\sin\s)(mw(?:/h)?|h|hours)")
_LONGEST_HEADER = 100


def key_of(text: str) -> str:
    """Reduce a name to its letters and digits, so that case and spacing do not count."""
    return re.sub(r"[\W_]", "", _folded(text))


def match_column(table: str, header: str) -> tuple[Column | None, str]:
    """Return the column that `header` names, if any, and the unit that it states, if any."""
    if len(header) > _LONGEST_HEADER:
        return None, ""
    text = " ".join(_folded(header).split())
    match = _UNIT_IN_HEADER.fullmatch(text)
    if match and (column := _spellings(table).get(key_of(match[1] or match[3]))):
        return column, match[2] or match[4] or ""
    column = _spellings(table).get(key_of(text))
    return column, "%" if "%" in text else ""


def nearest_column(table: str, header: str) -> str:
    """Return the name of the column that `header` is most like."""
    spellings = _spellings(table)
    return spellings[str(nearest(key_of(re.split(r"[(\[]", header)[0]), spellings, 0))].name


def is_remark(header: str) -> bool:
    """Tell a column of the user's own remarks, which is not read."""
    return _REMARK.match(key_of(header)) is not None


def match_table(name: str) -> str | None:
    """Return the table that a file or sheet is named for, if any."""
    return _TABLE_NAMES.get(key_of(name))


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


@cache
def _spellings(table: str) -> dict[str, Column]:
    return {
        key_of(spelling): column
        for column in TABLES[table]
        for spelling in (column.name, *column.spellings.split())
    }


_TABLE_NAMES = {
    **{key_of(name): table for table in TABLES for name in (table, table.removesuffix("s"))},
    "generators": "units",
    "bus": "buses",
    "branches": "lines",
}
