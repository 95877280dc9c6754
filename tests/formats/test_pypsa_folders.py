"""PyPSA's exported folders. The costs that are written out here follow from its rules by hand."""

import shutil
import subprocess
import sys

import pytest

from tests.support.cases.pypsa import AWKWARD, COSTS, FOLDER, REFUSED
from ucbenders import CaseError, InputError, load_case, save_case, solve, verify

TINY = {
    "network": "name,pypsa_version\ntiny,1.4.0",
    "snapshots": ",snapshot\n0,a\n1,b\n2,c",
    "buses": "name\nA\nB",
    "loads": "name,bus,p_set\nload,A,50",
    "generators": "name,bus,p_nom,marginal_cost\ng,A,100,10",
}


def generator(columns, values):
    """Return a cheap generator with further attributes, and a dear one."""
    header, blanks = f"name,bus,p_nom,marginal_cost,{columns}", "," * len(columns.split(","))
    return {"generators": f"{header}\ng,A,100,10,{values}\ndear,A,100,100{blanks}"}


def series(table, name, *values):
    return {table: f",{name}\n" + "\n".join(f"{at},{value}" for at, value in enumerate(values))}


@pytest.fixture
def read(tmp_path):
    def read(files):
        for name, text in (TINY | files).items():
            (tmp_path / f"{name}.csv").write_text(text + "\n")
        return load_case(tmp_path)

    return read


@pytest.mark.parametrize("name", COSTS)
def test_an_exported_network_costs_what_pypsa_says(name):
    assert solve(load_case(FOLDER / name), gap=1e-7).objective == pytest.approx(COSTS[name])


def test_a_committable_link_is_refused_by_name():
    with pytest.raises(CaseError, match=r"Link 'turbine', committable: .* make it a Generator"):
        load_case(FOLDER / REFUSED)


def test_snapshots_and_carriers_become_labels():
    case = load_case(FOLDER / "13-emission-cap")
    assert case.period_labels[1] == "2025-03-03 01:00"
    assert [unit.label for unit in case.units[:2]] == ["coal", "gas"]


def test_reading_imports_neither_pypsa_nor_pandas():
    script = (
        f"import sys, ucbenders; ucbenders.load_case({str(FOLDER / '05-storage-unit')!r});"
        "assert not {'pypsa', 'pandas'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


RULES = {
    "a unit owes the rest of its minimum time by default": (
        generator("committable,min_up_time,stand_by_cost", "True,3,9000"),
        2 * 9500 + 5000,
    ),
    "a time off overrides the time on": (
        generator("committable,min_down_time,down_time_before", "True,3,1"),
        2 * 5000 + 500,
    ),
    "limits that cross are an outage": (
        generator("committable,p_min_pu", "True,0.4") | series("generators-p_max_pu", "g", 1, 0, 1),
        2 * 500 + 5000,
    ),
    "a set point holds where it is given": (
        generator("committable", "True") | series("generators-p_set", "g", "", 20, ""),
        2 * 500 + 200 + 3000,
    ),
    "a generator that is always on ramps from p_init": (
        generator("ramp_limit_up,p_init", "0.1,10"),
        900 + 6000,
    ),
    "a stop needs the start-up limit less the ramp up": (
        generator("committable,ramp_limit_up,stand_by_cost,p_init", "True,0.3,9000,50"),
        3 * 9500,
    ),
    "an inactive generator is left out": (generator("active", "False"), 15000),
    "a sign converts a generator's power": (generator("sign", "0.25"), 3 * (1000 + 2500)),
    "a generator may sell": (
        {"generators": "name,bus,p_nom,p_min_pu,marginal_cost\ng,A,inf,0,10\nmarket,A,20,-1,30"},
        3 * (700 - 600),
    ),
    "energy limits go by the generators weighting": (
        generator("e_sum_max", "100") | {"snapshots": ",snapshot,generators\n0,a,1\n1,b,2\n2,c,5"},
        750 + 7500,
    ),
    "a line with no impedance may be a bridge": (
        {"lines": "name,bus0,bus1,s_nom\nl,B,A,30"}
        | {"generators": "name,bus,p_nom,marginal_cost\ng,B,100,10\ndear,A,100,100"},
        3 * (300 + 2000),
    ),
    "an empty carrier does not matter without a loop": (
        {"buses": "name,carrier\nA,\nB,", "lines": "name,bus0,bus1,x,s_nom\nl,B,A,1,30"}
        | {"generators": "name,bus,p_nom,marginal_cost\ng,B,100,10\ndear,A,100,100"},
        3 * (300 + 2000),
    ),
    "a DC network divides flows by resistance": (
        {"buses": "name,carrier\nA,DC\nB,DC"}
        | {"lines": "name,bus0,bus1,x,r,s_nom\nl,B,A,1,1,30\nm,B,A,1,3,30"}
        | {"generators": "name,bus,p_nom,marginal_cost\ng,B,100,10\ndear,A,100,100"},
        3 * (400 + 1000),
    ),
}


@pytest.mark.parametrize(("files", "cost"), RULES.values(), ids=RULES)
def test_pypsas_rules_hold(read, files, cost):
    assert solve(read(files), gap=1e-9).objective == pytest.approx(cost)


def test_uneven_store_weightings_survive_saving_and_both_checkers(read, tmp_path):
    case = read(
        series("generators-marginal_cost", "g", 10, 20, 30)
        | {"snapshots": ",snapshot,stores\n0,a,4\n1,b,2\n2,c,0.5"}
        | {"stores": "name,bus,e_nom\ns,A,40"}
    )
    result = solve(case, gap=1e-9, certificate=tmp_path / "proof")
    # 10 MW fill it in the first snapshot. It gives 50 MW in the last, and the rest before that.
    assert result.objective == pytest.approx(60 * 10 + 42.5 * 20)
    assert result.levels["s"] == pytest.approx([40, 25, 0])
    assert not any("at once" in note for note in result.notes)
    save_case(case, tmp_path / "case.json")
    assert verify(load_case(tmp_path / "case.json"), result, tmp_path / "proof").holds


REFUSALS = {
    "p_nom_extendable: .* investment": generator("p_nom_extendable", "True"),
    "maintainable": generator("maintainable", "True"),
    "p_nom_mod": generator("committable,p_nom_mod", "True,50"),
    "start_up_cost: .* negative": generator("committable,start_up_cost", "True,-1"),
    "p_min_pu: .* draws power": generator("committable,p_min_pu", "True,-1"),
    "ramp_limit_up: .* varies": series("generators-ramp_limit_up", "g", 0.1, 0.2, 0.1),
    "marginal_cost: .* piecewise": {"generators-marginal_cost-pw": "name,g,g\nattribute,p_pu,c"},
    "Link 'k', bus2": {"links": "name,bus0,bus1,bus2\nk,A,B,A"},
    "Link 'k', delay": {"links": "name,bus0,bus1,delay\nk,A,B,1"},
    "Link 'k', ramp_limit_up": {"links": "name,bus0,bus1,ramp_limit_up\nk,A,B,0.5"},
    "Process 'p'": {"processes": "name,bus0,bus1\np,A,B"},
    "StorageUnit 's', p_set": {"storage_units": "name,bus,p_set\ns,A,0"},
    "Store 's', e_min_pu": {"stores": "name,bus,e_nom,e_min_pu\ns,A,1,-1"},
    "loop with no impedance": {"lines": "name,bus0,bus1,s_nom\nl,A,B,1\nm,A,B,1"},
    "add it to line_types": {"lines": "name,bus0,bus1,type\nl,A,B,mine"},
    "Bus 'A', carrier: is empty": {
        "buses": "name,carrier\nA,\nB,",
        "lines": "name,bus0,bus1,x,v_ang_max\nl,A,B,1,9",
    },
    "carrier_attribute: is empty": {
        "global_constraints": "name,type,carrier_attribute\ncap,operational_limit,"
    },
    "investment periods": {"snapshots": ",period,timestep\n0,2030,a"},
    "get_scenario": {"scenarios": "scenario,weight\nlow,1"},
    "Store 's', carrier: .* GlobalConstraint 'cap'": {
        "carriers": "name,co2_emissions\nAC,1",
        "stores": "name,bus,e_nom\ns,A,1",
        "global_constraints": "name,sense\ncap,<=",
    },
    "'novel': .* PyPSA 1.9": generator("novel", "1") | {"network": "name,pypsa_version\nn,1.9"},
    "p_set: is 200 at snapshot a": generator("p_set", "200"),
    "p_max_pu: must be a number at snapshot b": series("generators-p_max_pu", "g", 1, "", 1),
    "has 2 rows, but there are 3": series("loads-p_set", "load", 1, 2),
    "a column 'lode'": series("loads-p_set", "lode", 1, 2, 3),
    "removed components behind": series("links-p_set", "cable", 1, 2, 3),
    "lines.csv: is empty": {"lines": ""},
    "no bus named 'C'": {"loads": "name,bus\nload,C"},
    "name it 'p_min_pu'": generator("P min pu (share)", "0.5"),
    "'name' must be the first": {"loads": "bus,name\nA,load"},
    "not separated by commas": {"loads": "name;bus\nload;A"},
    "StorageUnit 's', efficiency_store": {"storage_units": "name,bus,efficiency_store\ns,A,90"},
}


@pytest.mark.parametrize(("message", "files"), REFUSALS.items(), ids=REFUSALS)
def test_what_would_change_the_answer_is_refused_by_name(read, message, files):
    with pytest.raises(CaseError, match=message):
        read(files)


def test_another_release_and_a_misspelt_column_are_pointed_out(read, caplog):
    read(generator("comittable", "True") | {"network": "name,pypsa_version\nn,0.30.0"})
    assert "by the rules of PyPSA 1.4" in caplog.text
    assert "did you mean 'committable'" in caplog.text


@pytest.mark.parametrize(
    ("name", "remedy"), [("n.nc", "'pypsa' extra"), ("n.h5", "export_to_netcdf")]
)
def test_a_binary_network_that_cannot_be_read_has_a_remedy(tmp_path, monkeypatch, name, remedy):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    (tmp_path / name).write_bytes(b"\x89HDF\r\n\x1a\n\0")
    with pytest.raises(InputError, match=remedy):
        load_case(tmp_path / name)


def test_a_carrier_that_escapes_an_emission_cap_is_pointed_out(read, caplog):
    cap = {"global_constraints": "name,sense,constant\ncap,<=,9"}
    read(generator("carrier", "Coal") | cap | {"carriers": "name,co2_emissions\ncoal,1"})
    assert "'Coal' is not among the carriers" in caplog.text
    assert "did you mean 'coal'" in caplog.text


@pytest.mark.parametrize("name", ["blank-constraint-type", "custom-constraint-row"])
def test_a_constraint_with_no_type_is_left_out_with_a_warning(name, caplog):
    assert solve(load_case(AWKWARD / name), gap=1e-9).objective == pytest.approx(6400)
    assert "type: is empty, so the constraint is not modelled" in caplog.text


@pytest.mark.parametrize(("carrier", "cost"), [("AC", 8900), ("DC", 11_700)])
def test_an_empty_carrier_that_decides_the_flows_has_to_be_named(tmp_path, carrier, cost):
    folder = shutil.copytree(AWKWARD / "blank-bus-carrier", tmp_path / "grid")
    with pytest.raises(CaseError, match=r"grid: Bus 'a', carrier: is empty, .* Write AC, or DC"):
        load_case(folder)
    (folder / "buses.csv").write_text(f"name,carrier\na,{carrier}\nb,\nc,\n")
    assert solve(load_case(folder), gap=1e-9).objective == pytest.approx(cost)


def test_a_standard_type_needs_no_definition():
    case = load_case(AWKWARD / "standard-line-type")
    assert case.network.lines[0].susceptance == pytest.approx(380**2 / (0.246 * 40))
    assert solve(case, gap=1e-9).objective == pytest.approx(10_900)


def test_a_standard_transformer_has_its_rating(read):
    case = read({"transformers": "name,bus0,bus1,type\nt,A,B,160 MVA 380/110 kV"})
    assert case.network.lines[0].limit == 160


def test_a_networks_own_type_goes_before_the_standard_one(read):
    lines = {"lines": "name,bus0,bus1,type,length\nl,A,B,NAYY 4x50 SE,2"}
    case = read(lines | {"line_types": "name,x_per_length\nNAYY 4x50 SE,0.25"})
    assert case.network.lines[0].susceptance == 2


@pytest.mark.parametrize(("reactance", "is_warned"), [(0.166, False), (0.5, True)])
def test_a_solved_line_that_belies_its_type_is_pointed_out(read, caplog, reactance, is_warned):
    header = "name,bus0,bus1,type,length,r,x,x_pu_eff"
    case = read({"lines": f"{header}\nl,A,B,NAYY 4x50 SE,2,1.284,{reactance},{reactance}"})
    assert case.network.lines[0].susceptance == pytest.approx(1 / 0.166)
    assert ("export_standard_types=True" in caplog.text) == is_warned


def test_a_misspelt_type_is_the_only_fault_of_its_loop(read):
    with pytest.raises(CaseError, match="did you mean 'NAYY 4x50 SE'") as caught:
        read({"lines": "name,bus0,bus1,type\nl,A,B,NAYY 4x50SE\nm,A,B,NAYY 4x50SE"})
    assert "impedance" not in str(caught.value)


@pytest.mark.parametrize(
    ("name", "cost", "place"),
    [
        ("old-pypsa-link-p-set", 7800, "Link 'k1', p_set"),
        ("old-pypsa-phase-shift", 7100, "Transformer 't', phase_shift"),
    ],
)
def test_an_old_export_costs_what_its_release_says(name, cost, place, caplog):
    assert solve(load_case(AWKWARD / name), gap=1e-9).objective == pytest.approx(cost)
    assert f"{place}: is not read, since PyPSA 0.35.2" in caplog.text


FAR_GENERATOR = {"generators": "name,bus,p_nom,marginal_cost\ng,B,100,10\ndear,A,100,100"}
FIRST_USES = [
    ("p_set", "1.2.2", "1.2.3", generator("p_set", "20")),
    (
        "p_set",
        "0.35.2",
        "1.0.0",
        generator("p_set", "20") | series("generators-p_set", "dear", "", "", 30),
    ),
    ("e_set", "1.2.2", "1.2.3", {"stores": "name,bus,e_nom,e_set\ns,A,9,9"}),
    (
        "v_ang_max",
        "1.3.0",
        "1.4.0",
        FAR_GENERATOR | {"lines": "name,bus0,bus1,x,s_nom,v_ang_max\nl,B,A,0.01,90,9"},
    ),
    (
        "phase_shift",
        "1.2.4",
        "1.3.0",
        FAR_GENERATOR
        | {"lines": "name,bus0,bus1,x,s_nom\nl,B,A,0.01,45"}
        | {"transformers": "name,bus0,bus1,x,s_nom,phase_shift\nt,B,A,0.4,40,30"}
        | {"loads": "name,bus,p_set\nload,A,80"},
    ),
    (
        "ramp_limit_start_up",
        "1.0.7",
        "1.1.0",
        generator("committable,up_time_before,ramp_limit_start_up", "True,0,0.2"),
    ),
]


@pytest.mark.parametrize(("key", "before", "first", "files"), FIRST_USES)
def test_an_attribute_counts_from_the_release_that_first_used_it(
    read, caplog, key, before, first, files
):
    def cost(version):
        case = read(files | {"network": f"name,pypsa_version\nn,{version}"})
        return solve(case, gap=1e-9).objective

    assert cost(first) == pytest.approx(cost("1.4.0"))
    assert "is not read" not in caplog.text
    assert cost(before) != pytest.approx(cost(first))
    assert f"{key}: is not read, since PyPSA {before}" in caplog.text


def test_a_set_point_that_old_storage_ignored_is_not_refused(read, caplog):
    old = {"network": "name,pypsa_version\nn,1.0.7", "storage_units": "name,bus\ns,A"}
    assert len(read(old | series("storage_units-p_set", "s", 1, 2, 3)).storage) == 1
    assert "StorageUnit 's', p_set: is not read" in caplog.text


def test_an_old_start_up_limit_in_the_first_snapshot_is_pointed_out(read, caplog):
    columns = "committable,up_time_before,ramp_limit_up,ramp_limit_start_up"
    read(generator(columns, "True,0,0.5,0.2") | {"network": "name,pypsa_version\nn,1.0.7"})
    assert "ramp_limit_start_up: holds for a start in the first snapshot too" in caplog.text


def test_a_link_may_deliver_nothing_in_a_snapshot(tmp_path):
    case = load_case(AWKWARD / "link-zero-efficiency")
    result = solve(case, gap=1e-9, certificate=tmp_path / "proof")
    assert result.objective == pytest.approx(17_870)
    assert verify(case, result, tmp_path / "proof").holds


def test_a_reservoir_that_keeps_nothing_still_takes_a_surplus(read, tmp_path):
    lake = {"storage_units": "name,bus,p_nom,efficiency_store\nlake,A,30,0"}
    case = read(
        lake | generator("p_max_pu", "1") | series("generators-marginal_cost", "g", -5, 10, 10)
    )
    result = solve(case, gap=1e-9, certificate=tmp_path / "proof")
    assert result.objective == pytest.approx(-5 * 80 + 2 * 500)
    assert verify(case, result, tmp_path / "proof").holds
