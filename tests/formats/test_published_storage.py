"""OR-Library's hydro units and UnitCommitment.jl's storage."""

import json

import pytest

from tests.support.samples import ORLIB, refusal, ucjl_document, write_json
from ucbenders import Storage, load_case, solve

HYDRO = ORLIB.replace("NumHydro 0", "NumHydro 1").replace(
    "HydroSection\n", "HydroSection\n0 1.5 6.0 70.0 40.0 100.0 20.0 900.0\n2.0 4.0 0.0\n"
)
BATTERY = {
    "Bus": "east",
    "Maximum level (MWh)": [40, 50, 60],
    "Maximum charge rate (MW)": 9,
    "Maximum discharge rate (MW)": 8,
    "Charge cost ($/MW)": 1,
    "Discharge cost ($/MW)": 2,
}


def test_a_hydro_unit_is_a_store_of_the_energy_in_its_water(tmp_path):
    (tmp_path / "sample.mod").write_text(HYDRO)
    lake = Storage("h0", 1350, 0, 60, level_min=30, inflow=[3, 6, 0], initial_level=150)
    assert load_case(tmp_path / "sample.mod").storage == (lake,)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0 1.5", "0 0", "line 20, energy_per_volume: must be positive"),
        ("70.0 40.0", "70.0 -4", "line 20, most_discharge: must not be negative"),
        ("20.0 900.0", "20.0 9", "line 20, least_volume: 30.0 is above"),
        ("20.0 900.0", "20.0", "line 20: has 7 figures"),
        ("2.0 4.0 0.0", "2.0 4.0", "line 21: there are 2 inflows"),
        ("2.0 4.0 0.0", "2.0 -4 0", "line 21, period 2: must not be negative"),
    ],
)
def test_a_hydro_fault_is_told_once_by_line(tmp_path, old, new, message):
    (tmp_path / "sample.mod").write_text(HYDRO.replace(old, new))
    (line,) = refusal(tmp_path / "sample.mod").splitlines()
    assert message in line


def test_storage_on_a_copper_plate_loses_its_bus(tmp_path):
    sections = {"Storage units": {"S": BATTERY}, "Transmission lines": {}, "Contingencies": {}}
    case = load_case(write_json(tmp_path, ucjl_document() | sections))
    assert case.storage == (Storage("S", [40, 50, 60], 9, 8, charge_cost=1, discharge_cost=2),)


def test_scenario_files_must_agree_on_their_storage(tmp_path):
    def write(name, **stores):
        (tmp_path / name).write_text(json.dumps(ucjl_document() | {"Storage units": stores}))

    write("s1.json", S=BATTERY, T=BATTERY)
    write("s2.json", T=BATTERY, S=BATTERY)
    assert [store.name for store in load_case(tmp_path).storage] == ["S", "T"]
    write("s2.json", S=BATTERY, T=BATTERY | {"Loss factor": 0.1})
    assert "Storage units > T > Loss factor: " in refusal(tmp_path)
    write("s2.json", S=BATTERY)
    assert "do not both have 'T'" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("name", "least", "most", "gap"),
    [
        ("ucjl/fixtures/case14-storage.json", 27_665.712, 27_665.714, 1e-7),
        ("ucjl/fixtures/case24-iberian-storage.json.gz", 876_322.710, 876_322.712, 1e-3),
        ("hydro/20_10_1_w.mod", 2_829_470, 2_829_526, 1e-3),
    ],
)
def test_the_bounds_of_a_solve_enclose_the_known_optimum(outside_cases, name, least, most, gap):
    result = solve(load_case(outside_cases / name), gap=gap)
    assert result.gap <= gap
    assert result.lower_bound <= most
    assert result.objective >= least
