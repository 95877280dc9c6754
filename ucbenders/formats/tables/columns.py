"""The tables of a case and their columns, with the spellings and units that a header may use."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import cache

from ucbenders.model.errors import NEAR, nearest


@dataclass(frozen=True)
class Measure:
    """The unit of a column: its name, and a pattern for the ways in which it is written."""

    name: str
    pattern: str


MW = Measure("MW", "mwe?")
_PERCENT = r"(%|pct|/cent(age)?)(of)?(demand|load)?"  # as `_plain_unit` leaves it
RESERVE = Measure("MW, or % of demand", f"mwe?|{_PERCENT}")
RAMP = Measure("MW per hour", "mw(/h)?")
HOURS = Measure("hours", "h")
MONEY = Measure("money", r"\$(/start|/stop)?")
HOURLY = Measure("money per hour", r"\$(/h)?")
PRICE = Measure("money per MWh", r"\$(/mw/?h?)?")
SQUARE = Measure("money per MW² and hour", r"\$(/mw2/?h?|/mwh2)?")
ENERGY = Measure("MWh", "mw-?h")
HOLDING = Measure("money per MWh and hour", r"\$(/mwh(/h)?)?")
SHARE = Measure("shares of 1, or %", f"(-|pu|share|fraction|{_PERCENT})")
LOSS = Measure("shares of 1, or %, per hour", f"{SHARE.pattern}(/h)?|1?/h")
PER_ENERGY = Measure("use per MWh", "(.*/)?mwh")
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
        return re.fullmatch((self.measure or ANY).pattern, _plain_unit(unit)) is not None

    @property
    def unit_problem(self) -> str:
        """What to say of any other unit. Nothing is converted."""
        return f"{self.name} must be in {(self.measure or ANY).name}"


_P_MIN = "min_power power_min minimum_power min_output minimum_output min"
_P_MAX = "max_power power_max maximum_power max_output maximum_output max capacity"
_UNIT = Column("unit", None, "name generator unit_name", required=True)
_BUS = Column("bus", None, "node bus_name")
_SCENARIO = Column("scenario", None, "scenario_name scenario_id scen")
_TIME = "hour time timestamp datetime date interval t hr he hour_ending hour_beginning"
PERIOD = Column("period", None, _TIME, required=True)
_PERIOD_LABEL = Column("period_label", None)
_DEMAND = Column("demand", MW, "load")
_RESERVE = "reserves spinning_reserve reserve_requirement"
_STARTS = "from begin start_time start_date interval_start period_start"
_STOPS = "to until end_time end_date interval_end period_end"
_INTERVAL = START, END = Column("start", None, _STARTS), Column("end", None, _STOPS)
_SPAN = (
    Column("period", None, f"{_TIME} first_period start {_STARTS}"),
    Column("last_period", None, f"end {_STOPS}"),
)
_ENDS = (
    Column("source", None, "from from_bus source_bus", required=True),
    Column("target", None, "to to_bus target_bus", required=True),
)

LABEL = Column("label", None, "carrier fuel fuel_type technology tech type unit_type category")
"""Of the `LABELLED` tables. A sheet may have several such columns: the first spelling wins."""

LABELLED = ("units", "renewables", "storage")

TABLES: dict[str, tuple[Column, ...]] = {
    "units": (
        Column("name", None, "unit generator unit_name generator_name id", required=True),
        Column("p_min", MW, _P_MIN, required=True),
        Column("p_max", MW, _P_MAX, required=True),
        Column("cost_a", HOURLY, "no_load_cost constant_cost"),
        Column("cost_b", PRICE, "linear_cost marginal_cost variable_cost"),
        Column("cost_c", SQUARE, "quadratic_cost"),
        Column("min_up", HOURS, "min_up_time minimum_up_time minimum_up mut"),
        Column("min_down", HOURS, "min_down_time minimum_down_time minimum_down mdt"),
        Column("hot_start_cost", MONEY, "hot_startup_cost hot_start startup_cost start_cost"),
        Column("cold_start_cost", MONEY, "cold_startup_cost"),
        Column("cold_start_hours", HOURS, "cold_start_time cold_start_hrs"),
        Column("initial_status", HOURS, "initial_state init_status init_stat ini_state"),
        Column("initial_power", MW, "initial_output p0"),
        Column("ramp_up", RAMP, "ramp_up_limit ramp_up_rate"),
        Column("ramp_down", RAMP, "ramp_down_limit ramp_down_rate"),
        Column("startup_limit", MW, "startup_ramp"),
        Column("shutdown_limit", MW, "shutdown_ramp"),
        Column("shutdown_output_limit", MW),
        Column("startup_minimum", MW),
        Column("shutdown_minimum", MW),
        Column("shutdown_cost", MONEY),
        Column("must_run", None),
        Column("provides_reserve", None),
        _BUS,
    ),
    "demand": (
        _SCENARIO,
        PERIOD,
        *_INTERVAL,
        _PERIOD_LABEL,
        _DEMAND,
        Column("reserve", RESERVE, _RESERVE),
    ),
    "scenarios": (
        Column("name", None, f"scenario {_SCENARIO.spellings} id", required=True),
        Column("weight", ANY, "probability prob likelihood"),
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
        _SCENARIO,
        *_SPAN,
        Column("p_max", MW, f"{_P_MAX} available available_capacity"),
        Column("status", None),
    ),
    "renewables": (
        Column("name", None, "renewable unit generator", required=True),
        _SCENARIO,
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
        _SCENARIO,
        *_SPAN,
        Column("load", MW, "demand", required=True),
    ),
    "lines": (
        Column("name", None, "line branch", required=True),
        *_ENDS,
        Column("susceptance", ANY),
        Column("reactance", ANY, "x"),
        Column("limit", MW, "normal_limit flow_limit rating capacity"),
        Column("emergency_limit", MW, "emergency_rating"),
        Column("overflow_price", PRICE),
        Column("contingency", None, "n-1"),
    ),
    # Of two columns that share a spelling, such as "from" or "start", the later one has it.
    "links": (
        Column("name", None, "link", required=True),
        *_SPAN,
        *_ENDS,
        Column("flow_max", MW, "max_flow limit rating capacity", required=True),
        Column("flow_min", MW, "min_flow"),
        Column("efficiency", SHARE),
        Column("cost", PRICE, "price marginal_cost"),
    ),
    "storage": (
        Column("name", None, "store storage", required=True),
        *_SPAN,
        Column("level_max", ENERGY, "max_level energy_capacity capacity_mwh", required=True),
        Column("charge_max", MW, "max_charge", required=True),
        Column("discharge_max", MW, "max_discharge", required=True),
        Column("level_min", ENERGY, "min_level"),
        Column("charge_min", MW, "min_charge"),
        Column("discharge_min", MW, "min_discharge"),
        Column("simultaneous", None),
        Column("charge_efficiency", SHARE),
        Column("discharge_efficiency", SHARE),
        Column("standing_loss", LOSS, "self_discharge"),
        Column("inflow", MW),
        Column("initial_level", ENERGY),
        Column("final_min", ENERGY),
        Column("final_max", ENERGY),
        Column("cyclic", None),
        Column("charge_cost", PRICE),
        Column("discharge_cost", PRICE),
        Column("spill_cost", PRICE),
        Column("level_cost", HOLDING),
        _BUS,
    ),
    "constraints": (
        Column("name", None, "constraint", required=True),
        *_SPAN,
        Column("each_period", None),
        Column("minimum", ANY, "min"),
        Column("maximum", ANY, "max"),
        Column("price", ANY, "penalty"),
    ),
    "constraint_terms": (
        Column("constraint", None, "constraint_name", required=True),
        Column("unit", None, "generator unit_name", required=True),
        *_SPAN,
        Column("power", PER_ENERGY),
        Column("on", ANY),
        Column("start", ANY, "starts"),
    ),
}

_FORECAST = (
    _SCENARIO,
    PERIOD,
    *_INTERVAL,
    _DEMAND,
    Column("reserve", MW, _RESERVE),
    Column("value", MW, "mw power p_max available"),
)
"""The known columns of a forecast. Its others are named for scenarios, or for what varies."""

SCHEDULE = "schedule"
"""The one table that is no part of a case: the schedule CSV."""

_SCHEDULE = (
    _SCENARIO,
    PERIOD,
    Column("kind", None),
    Column("name", None, "unit generator unit_name", required=True),
    Column("on", None, "status commitment", required=True),
    Column("power", MW, "output mw"),
    _PERIOD_LABEL,
)

_DATE = Column("date", None)
CALENDAR = {
    **dict.fromkeys(("date", "deliverydate", "operatingdate", "settlementdate"), _DATE),
    **{part: Column(part, None) for part in ("year", "month", "day")},
}
"""The columns that give the day, beside a period column that counts within the day."""

_COEFFICIENT = re.compile(r"[abc]i?|[ac]\d|alpha|beta|gamma|[αβγ]")
_COST_TERMS = [column for column in TABLES["units"] if column.name.startswith("cost_")]
_REMARK = re.compile(r"(note|comment|remark|description)")
_UNIT_IN_HEADER = re.compile(
    r"(.+?)\s*[(\[](.*)[)\]]|(.+?)(?:[\s_,/]+|\sin\s)(mw(?:/h)?|h|hours|%|pct|percent)"
)
_LONGEST_HEADER = 100


def columns_of(table: str) -> tuple[Column, ...]:
    """Return the known columns of a table."""
    return _FORECAST if is_forecast(table) else TABLES.get(table, _SCHEDULE)


def is_forecast(table: str) -> bool:
    """Tell a forecast, which goes by the name of its file or sheet."""
    return table not in TABLES and table != SCHEDULE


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
    if match and match[2] and table == "units" and is_coefficient(text):
        terms = [column for column in _COST_TERMS if column.accepts(match[2])]
        if len(terms) == 1:  # its unit tells which term it is
            return terms[0], match[2]
    column = _spellings(table).get(key_of(text))
    return column, "%" if "%" in text else ""


def nearest_column(table: str, header: str) -> str | None:
    """Return the name of the column that `header` may be a misspelling of, if any."""
    spellings = {key: each for key, each in _spellings(table).items() if each not in _INTERVAL}
    match = nearest(_without_unit(header), spellings, NEAR)
    return None if match is None else spellings[match].name


def is_coefficient(header: str) -> bool:
    """Tell a letter of a cost polynomial. Authors differ on which is the constant."""
    return _COEFFICIENT.fullmatch(_without_unit(header)) is not None


def is_percent(unit: str) -> bool:
    """Tell a unit that means per cent, or per cent an hour."""
    return re.fullmatch(f"{_PERCENT}(/h)?", _plain_unit(unit)) is not None


def is_remark(header: str) -> bool:
    """Tell a column of the user's own remarks, which is not read."""
    return _REMARK.match(key_of(header)) is not None


def _without_unit(header: str) -> str:
    return key_of(re.split(r"[(\[]", header)[0])


def _plain_unit(unit: str) -> str:
    unit = re.sub(r"[\s^*·.()]", "", _folded(unit)).replace("per", "/")
    unit = re.sub(r"[$€£¥₹]|usd|eur|gbp|chf|cad|aud|inr|cny|jpy", "$", unit)
    return re.sub(r"hours?|hrs?", "h", unit)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


@cache
def _spellings(table: str) -> dict[str, Column]:
    return {
        key_of(spelling): column
        for column in columns_of(table)
        for spelling in (column.name, *column.spellings.split())
    }
