"""A small case to start one's own from."""

from __future__ import annotations

from os import PathLike

from ucbenders.formats.output import atomic_folder

_UNITS = """\
name,p_min,p_max,cost_a,cost_b,cost_c,min_up,min_down,hot_start_cost,cold_start_cost,\
cold_start_hours,initial_status,initial_power,ramp_up,ramp_down,startup_limit,shutdown_limit,\
shutdown_cost,must_run
coal,100,300,900,18,0.002,6,4,2500,5000,4,12,200,80,80,,,0,no
gas,50,200,500,27,0.004,3,2,600,1200,3,-4,,120,120,120,,0,no
peaker,10,80,200,55,0.01,1,1,100,100,0,-8,,,,,,0,no
"""
_DEMAND = """\
period,demand,reserve
1,220,22
2,200,20
3,260,26
4,360,36
5,450,45
6,490,49
7,400,40
8,270,27
"""


def write_starter(folder: str | PathLike[str]) -> None:
    """Write a case of three units and eight hours as CSV tables, into a new or empty folder."""
    with atomic_folder(folder) as scratch:
        (scratch / "units.csv").write_text(_UNITS, encoding="utf-8")
        (scratch / "demand.csv").write_text(_DEMAND, encoding="utf-8")
