"""The JSON of the PGLib-UC benchmark library, by the model in its ``MODEL.tex``.

That model ramps the output *above the minimum*, which is zero while a unit is off. So a
start reaches at most ``Pmin + RU``, with reserve, and a stop needs an output of at most
``Pmin + RD``, without reserve. Its start-up and shut-down limits both count reserve.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ucbenders.formats.conventions import check_first_step, curve_through
from ucbenders.formats.durations import Duration, startup_steps
from ucbenders.formats.faults import REQUIRED, UNREAD
from ucbenders.formats.json_record import Record
from ucbenders.model.case import Case, Reserve, ReserveRule
from ucbenders.model.limits import MAX_POWER, horizon_problem
from ucbenders.model.series import by_period
from ucbenders.model.units import Renewable, Unit

SECTIONS = ("time_periods", "demand", "reserves", "thermal_generators", "renewable_generators")
_PROGRAM = "the PGLib-UC model"

# The key behind each field of our model.
_RANGE_KEYS = {"p_min": "power_output_minimum", "p_max": "power_output_maximum"}
_UNIT_KEYS = {
    **_RANGE_KEYS,
    "cost": "piecewise_production",
    "min_up": "time_up_minimum",
    "min_down": "time_down_minimum",
    "startup_costs": "startup",
    "initial_power": "power_output_t0",
    "ramp_up": "ramp_up_limit",
    "ramp_down": "ramp_down_limit",
    "startup_limit": "ramp_startup_limit",
    "shutdown_limit": "ramp_shutdown_limit",
    "shutdown_output_limit": "ramp_down_limit",
}
_OTHER_UNIT_KEYS = ("name", "must_run", "unit_on_t0", "time_up_t0", "time_down_t0")


def read_pglib(document: Record, name: str) -> Case:
    """Translate a PGLib-UC document."""
    document.ignore_others(SECTIONS, _PROGRAM)
    periods = document.whole("time_periods")
    if problem := horizon_problem(periods):
        periods = document.fault("time_periods", problem)
    if periods is UNREAD:
        document.faults.stop()
    document.trace((), {"units": "thermal_generators"})

    thermal = document.named("thermal_generators", periods)
    renewable = document.named("renewable_generators", periods, {})
    return document.faults.build_case(
        demand=by_period(document.series("demand", periods), periods),
        reserves=[Reserve(document.series("reserves", periods))],
        reserve_rule=ReserveRule.DELIVERABLE,
        units=[_unit(index, *named) for index, named in enumerate(thermal.items())],
        renewables=[
            _renewable(index, *named, periods) for index, named in enumerate(renewable.items())
        ],
        name=name,
    )


def _unit(index: int, name: str, record: Record) -> Unit:
    record.ignore_others([*_UNIT_KEYS.values(), *_OTHER_UNIT_KEYS], _PROGRAM)
    is_on = record.flag("unit_on_t0")
    status_key = "time_up_t0" if is_on else "time_down_t0"
    record.trace(("units", index), {**_UNIT_KEYS, "initial_status": status_key})

    time_in_state = record.duration(status_key)
    if time_in_state.periods <= 0:
        problem = (
            f"must be at least 1, since unit_on_t0 is {is_on:d}, but is {time_in_state.periods}"
        )
        time_in_state = replace(time_in_state, periods=record.fault(status_key, problem))
    status = time_in_state if is_on else replace(time_in_state, periods=-time_in_state.periods)
    time_up, time_down = record.duration("time_up_minimum"), record.duration("time_down_minimum")
    min_down = time_down.minimum_time()
    steps = startup_steps(_startup_step(step) for step in record.records("startup"))
    check_first_step(record, "startup", steps, min_down)

    p_min, initial_power = record.number("power_output_minimum"), record.number("power_output_t0")
    ramp_up, ramp_down = (
        record.limit("ramp_up_limit", REQUIRED),
        record.limit("ramp_down_limit", REQUIRED),
    )
    start_caps = record.limit("ramp_startup_limit", REQUIRED), _one_ramp_above(p_min, ramp_up)
    return Unit(
        name,
        p_min,
        record.number("power_output_maximum"),
        curve_through(_point(point) for point in record.records("piecewise_production")),
        min_up=time_up.minimum_time(),
        min_down=min_down,
        startup_costs=steps,
        initial_status=status.initial_status(time_up, time_down),
        initial_power=initial_power if is_on else None,  # the model multiplies it by the status
        ramp_up=ramp_up,
        ramp_down=ramp_down,
        startup_limit=min((cap for cap in start_caps if cap is not None), default=None),
        shutdown_limit=record.limit("ramp_shutdown_limit", REQUIRED),
        shutdown_output_limit=_one_ramp_above(p_min, ramp_down),
        must_run=record.flag("must_run"),
    )


def _one_ramp_above(p_min: float, ramp: float | None) -> float | None:
    """Return Pmin plus a ramp. A negative one counts as 0 here, so that it is reported once."""
    return None if ramp is None else min(max(p_min, 0) + max(ramp, 0), MAX_POWER)


def _point(record: Record) -> tuple[Any, Any]:
    record.allow(("mw", "cost"))
    return record.number("mw"), record.number("cost")


def _startup_step(record: Record) -> tuple[Duration, Any]:
    record.allow(("lag", "cost"))
    return record.duration("lag"), record.number("cost")


def _renewable(index: int, name: str, record: Record, periods: int) -> Renewable:
    record.ignore_others([*_RANGE_KEYS.values(), "name"], _PROGRAM)
    record.trace(("renewables", index), _RANGE_KEYS)
    p_min, p_max = (record.series(key, periods) for key in _RANGE_KEYS.values())
    return Renewable(name, p_max, p_min=p_min)
