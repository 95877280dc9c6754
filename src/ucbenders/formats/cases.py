"""Reading a case from any format."""

from __future__ import annotations

import csv
import json
from os import PathLike
from pathlib import Path

from ucbenders.formats.builtin import builtin_case, builtin_cases
from ucbenders.model.case import Case, Reserve, ReserveRule
from ucbenders.model.costs import PiecewiseCost, QuadraticCost, StartupCost
from ucbenders.model.errors import InputError
from ucbenders.model.units import Renewable, Unit


def load_case(source: str | PathLike[str]) -> Case:
    """Read a built-in case, a CSV folder, a PGLib-UC file or an OR-Library file."""
    if isinstance(source, str) and source in builtin_cases():
        return builtin_case(source)
    path = Path(source)
    if not path.exists():
        raise InputError(f"{path}: no such file, folder or built-in case")
    if path.is_dir():
        return _folder(path)
    text = path.read_text()
    return _pglib(json.loads(text), path.stem) if text[0] == "{" else _orlib(text, path.stem)


def _folder(path: Path) -> Case:
    units = []
    for row in csv.DictReader((path / "units.csv").read_text().splitlines()):
        cell = {key: float(text) for key, text in row.items() if text and key != "name"}
        down = max(int(cell["min_down"]), 1)
        steps = [StartupCost(down, cell["hot_start_cost"])]
        if cell["cold_start_cost"] != cell["hot_start_cost"]:
            cold = down + int(cell["cold_start_hours"]) + 1
            steps.append(StartupCost(cold, cell["cold_start_cost"]))
        units.append(
            Unit(
                row["name"],
                cell["p_min"],
                cell["p_max"],
                QuadraticCost(cell["cost_a"], cell["cost_b"], cell["cost_c"]),
                min_up=max(int(cell["min_up"]), 1),
                min_down=down,
                startup_costs=steps,
                shutdown_cost=cell.get("shutdown_cost", 0.0),
                initial_status=int(cell["initial_status"]),
                initial_power=cell.get("initial_power"),
                ramp_up=cell.get("ramp_up"),
                ramp_down=cell.get("ramp_down"),
                startup_limit=cell.get("startup_limit"),
                shutdown_limit=cell.get("shutdown_limit"),
                must_run=bool(cell.get("must_run")),
            )
        )
    rows = list(csv.DictReader((path / "demand.csv").read_text().splitlines()))
    reserve = Reserve([float(row["reserve"]) for row in rows])
    return Case(units, [float(row["demand"]) for row in rows], reserves=[reserve], name=path.name)


def _pglib(data: dict, name: str) -> Case:
    units = []
    for key, unit in data["thermal_generators"].items():
        low, on = unit["power_output_minimum"], unit["unit_on_t0"]
        units.append(
            Unit(
                key,
                low,
                unit["power_output_maximum"],
                PiecewiseCost([(p["mw"], p["cost"]) for p in unit["piecewise_production"]]),
                min_up=max(unit["time_up_minimum"], 1),
                min_down=max(unit["time_down_minimum"], 1),
                startup_costs=[StartupCost(s["lag"], s["cost"]) for s in unit["startup"]],
                initial_status=unit["time_up_t0"] if on else -unit["time_down_t0"],
                initial_power=unit["power_output_t0"] if on else None,
                ramp_up=unit["ramp_up_limit"],
                ramp_down=unit["ramp_down_limit"],
                startup_limit=min(unit["ramp_startup_limit"], low + unit["ramp_up_limit"]),
                shutdown_limit=unit["ramp_shutdown_limit"],
                shutdown_output_limit=low + unit["ramp_down_limit"],
                must_run=bool(unit["must_run"]),
            )
        )
    renewables = [
        Renewable(key, source["power_output_maximum"], p_min=source["power_output_minimum"])
        for key, source in data["renewable_generators"].items()
    ]
    return Case(
        units,
        data["demand"],
        reserves=[Reserve(data["reserves"])],
        reserve_rule=ReserveRule.DELIVERABLE,
        renewables=renewables,
        name=name,
    )


def _orlib(text: str, name: str) -> Case:
    words = text.split()
    periods, count = (int(words[words.index(key) + 1]) for key in ("HorizonLen", "NumThermal"))
    demand = [float(word) for word in words[words.index("Loads") + 3 :][:periods]]
    reserve = [float(word) for word in words[words.index("SpinningReserve") + 2 :][:periods]]
    units = []
    for index in range(count):
        own = words[words.index("ThermalSection") + 1 + 19 * index :][:19]
        c, b, a, low, high, status, up, down = map(float, own[1:9])
        units.append(
            Unit(
                f"g{own[0]}",
                low,
                high,
                QuadraticCost(a, b, c),
                min_up=max(int(up), 1),
                min_down=max(int(down), 1),
                startup_costs=[StartupCost(max(int(down), 1), float(own[13]))],
                initial_status=int(status),
                initial_power=float(own[15]) if status > 0 else None,
                ramp_up=float(own[17]),
                ramp_down=float(own[18]),
            )
        )
    return Case(units, demand, reserves=[Reserve(reserve)], name=name)
