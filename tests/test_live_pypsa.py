"""`ucbenders.pypsa` against the real PyPSA. These skip without the ``pypsa`` extra."""

import re

import numpy as np
import pytest

from tests.support.cases.pypsa import AWKWARD, COSTS, FOLDER, REFUSED
from tests.support.paths import ROOT
from ucbenders import CaseError, InputError, Status, load_case, solve
from ucbenders.formats.pypsa.attributes import ATTRIBUTES, is_output
from ucbenders.formats.pypsa.standard_types import STANDARD_TYPES
from ucbenders.model.fingerprint import case_hash
from ucbenders.pypsa import optimize, to_case

pypsa = pytest.importorskip("pypsa")
pypsa.options.general.allow_network_requests = False

from benchmarks.pypsa import optimize_on_highs, verdict  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


def small_network():
    """No commitment, so that PyPSA has prices too; and each weighting is a different one."""
    network = pypsa.Network(snapshots=range(3))
    network.snapshot_weightings["objective"] = [2.0, 1.0, 4.0]
    network.snapshot_weightings["stores"] = [1.0, 0.5, 2.0]
    network.snapshot_weightings["generators"] = [3.0, 1.0, 2.0]
    network.add("Carrier", ["coal", "gas"], co2_emissions=[1.0, 0.3])
    network.add("Bus", ["A", "B"])
    network.add("Line", "AB", bus0="A", bus1="B", x=0.1, s_nom=60)
    network.add("Bus", "C")
    network.add("Transformer", "BC", bus0="B", bus1="C", x=0.1, s_nom=9, phase_shift=30)
    network.add("Load", "town", bus="B", p_set=[31, 97, 53])
    network.add("Generator", "coal", bus="A", carrier="coal", p_nom=90, marginal_cost=[11, 12, 13])
    network.add("Generator", "gas", bus="B", carrier="gas", p_nom=99, marginal_cost=[41, 47, 43])
    network.add("StorageUnit", "cell", bus="B", p_nom=7, efficiency_store=0.9, marginal_cost=1)
    network.add("GlobalConstraint", "CO2", sense="<=", constant=230)
    return network


@pytest.mark.parametrize("name", COSTS)
def test_a_live_network_is_the_case_of_its_folder(name):
    assert case_hash(to_case(pypsa.Network(FOLDER / name))) == case_hash(load_case(FOLDER / name))


@pytest.mark.parametrize("name", COSTS)
def test_a_netcdf_file_is_the_case_of_its_folder(name, tmp_path):
    pypsa.Network(FOLDER / name).export_to_netcdf(tmp_path / f"{name}.nc")
    assert load_case(tmp_path / f"{name}.nc") == load_case(FOLDER / name)


def test_a_netcdf_file_keeps_its_blanks_and_its_release(tmp_path):
    network = pypsa.Network(AWKWARD / "blank-bus-carrier")
    network.buses["carrier"] = ""
    network.generators["p_set"] = [np.nan, 1.0]
    dataset = network.export_to_netcdf()
    dataset.attrs["network_pypsa_version"] = "0.35.2"
    dataset.to_netcdf(tmp_path / "old.nc")
    assert solve(load_case(tmp_path / "old.nc"), gap=1e-9).objective == pytest.approx(11_700)


def test_a_netcdf_file_that_is_no_case_is_refused_with_the_cause(tmp_path):
    network, path = small_network(), tmp_path / "n.nc"
    network.set_scenarios(["low", "high"])
    network.export_to_netcdf(path)
    with pytest.raises(CaseError, match="get_scenario"):
        load_case(path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="not a readable netCDF file"):
        load_case(path)


def test_a_refused_network_is_left_unsolved():
    network = pypsa.Network(FOLDER / REFUSED)
    with pytest.raises(CaseError, match="Link 'turbine', committable"):
        optimize(network)
    assert not network.is_solved


def test_statistics_and_plots_work_on_what_is_written_back():
    name = "13-emission-cap"
    network = pypsa.Network(FOLDER / name)
    assert optimize(network, gap=1e-7).objective == pytest.approx(COSTS[name])
    assert network.statistics.opex().sum() == pytest.approx(network.objective)
    network.sanitize()  # plots need every carrier to be listed, with a colour
    assert network.statistics.energy_balance.iplot().data


def test_outputs_and_prices_are_pypsas_own():
    ours, theirs = small_network(), small_network()
    optimize(ours, gap=1e-9)
    assert optimize_on_highs(theirs, 1e-9) == "optimal"
    outputs = {
        "buses": ["marginal_price", "p"],
        "generators": ["p"],
        "lines": ["p0", "p1"],
        "transformers": ["p0", "phase_shift_opt"],
        "storage_units": ["p", "state_of_charge"],
    }
    for kind, keys in outputs.items():
        for key in keys:
            written, own = (each.components[kind].dynamic[key] for each in (ours, theirs))
            np.testing.assert_allclose(written, own[written.columns], atol=1e-6, err_msg=key)
    assert ours.global_constraints.mu["CO2"] == pytest.approx(theirs.global_constraints.mu["CO2"])
    np.testing.assert_allclose(ours.statistics(), theirs.statistics(), atol=1e-4)

    optimize(theirs)
    assert theirs.buses_t.v_ang.empty  # it belonged to the solve before


@pytest.mark.parametrize(
    ("name", "kind", "key", "blank", "cost"),
    [
        ("blank-constraint-type", "global_constraints", "type", "", 6400),
        ("custom-constraint-row", "global_constraints", "type", np.nan, 6400),
        ("blank-bus-carrier", "buses", "carrier", "", 11_700),
    ],
)
def test_a_blank_in_memory_is_not_the_default(name, kind, key, blank, cost, caplog):
    network = pypsa.Network(AWKWARD / name)
    network.components[kind].static[key] = blank
    assert optimize(network, gap=1e-9).objective == pytest.approx(cost)
    assert f"{key}: is empty" in caplog.text


def test_a_random_network_keeps_pypsas_rows_at_pypsas_cost():
    assert verdict(19) == "same cost"


def test_bad_calls_and_infeasible_networks_change_nothing(caplog):
    network = small_network()
    with pytest.raises(InputError, match="no option solver_name"):
        optimize(network, solver_name="highs")
    network.generators["p_nom"] = np.nan
    with pytest.raises(CaseError, match="Generator 'coal', p_nom: must be a number"):
        optimize(network)
    network.generators["p_nom"] = 1.0
    assert optimize(network).status is Status.INFEASIBLE
    assert "keeps any earlier outputs: infeasible" in caplog.text and "needs 97 MW" in caplog.text
    assert not network.is_solved
    network.set_scenarios(["low", "high"])
    with pytest.raises(CaseError, match="get_scenario"):
        optimize(network)


def test_every_attribute_of_this_pypsa_has_been_considered():
    network = pypsa.Network()
    for kind, known in ATTRIBUTES.items():
        own = set(network.components[kind].defaults.index) - {"name"}
        assert {key for key in own - known if not is_output(key)} == set()


@pytest.mark.parametrize("kind", STANDARD_TYPES)
def test_the_standard_types_are_this_pypsas(kind):
    types = pypsa.Network().components[kind].static
    keys = list(next(iter(STANDARD_TYPES[kind].values())))
    assert types[keys].to_dict("index") == STANDARD_TYPES[kind]


def test_the_manuals_example_runs():
    page = ROOT / "docs" / "pypsa-and-pandas.md"
    exec(re.search(r"^```py\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)[1], {})
