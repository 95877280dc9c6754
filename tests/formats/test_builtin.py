import pytest

from tests.support.samples import refusal
from ucbenders.formats.builtin import builtin_cases
from ucbenders.formats.cases import load_case
from ucbenders.formats.starter import write_starter
from ucbenders.model.costs import StartupCost
from ucbenders.model.errors import InputError


@pytest.mark.parametrize("name", builtin_cases())
def test_a_built_in_case_equals_its_reference_tables(name, outside_cases):
    assert load_case(name) == load_case(outside_cases / "kazarlis" / name)


def test_replicas_scale_the_fleet_and_the_demand():
    case = load_case("kazarlis-40-ramp")
    assert (len(case.units), max(case.demand), max(case.reserves[0].amount)) == (40, 6000, 600)
    assert case.units[30].ramp_up == 91
    assert case.units[30].startup_costs == (StartupCost(8, 4500), StartupCost(14, 9000))


def test_a_misspelt_name_gets_the_nearest_built_in_one():
    assert "did you mean 'kazarlis-100'?" in refusal("kazarlis100")


def test_a_folder_goes_before_a_built_in_case_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_starter("kazarlis-10")
    assert [unit.name for unit in load_case("kazarlis-10").units] == ["coal", "gas", "peaker"]


def test_the_starter_never_overwrites_a_case(tmp_path):
    write_starter(tmp_path)
    (tmp_path / "units.csv").write_text("my work")
    with pytest.raises(InputError, match="not an empty folder"):
        write_starter(tmp_path)
    assert (tmp_path / "units.csv").read_text() == "my work"
