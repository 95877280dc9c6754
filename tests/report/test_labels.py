"""The user's own times and kinds, from their tables to every output."""

from dataclasses import replace

import pytest

import ucbenders as uc
from tests.support import pages
from tests.support.cases.tiny import tiny_case
from ucbenders.formats.schedule_csv import save_schedule_csv
from ucbenders.model.period_labels import with_labels
from ucbenders.report.supply import supply_by_label


def read(folder, demand, units="name,p_min,p_max,cost_b\nG,0,9,1\n"):
    (folder / "units.csv").write_text(units)
    (folder / "demand.csv").write_text(demand)
    return uc.load_case(folder)


@pytest.mark.parametrize(
    ("demand", "labels"),
    [
        ("period,demand\n1,5\n2,5\n", ()),
        ("hour,demand\n0,5\n1,5\n", ("0", "1")),
        (
            "time,demand\n2030-01-02 00:00,5\n2030-01-01 23:00,5\n",
            ("2030-01-01 23:00", "2030-01-02 00:00"),
        ),
        (
            "date,hour,demand\n2030-01-01,24,5\n2030-01-02,1,5\n",
            ("2030-01-01, 24", "2030-01-02, 1"),
        ),
        ("period,period_label,demand\n1,night,5\n2,day,5\n", ("night", "day")),
    ],
)
def test_periods_are_called_as_in_the_demand_table(tmp_path, demand, labels):
    assert read(tmp_path, demand).period_labels == labels


@pytest.mark.parametrize(
    ("header", "cells", "label"),
    [("Type,Fuel", "CCGT,gas", "gas"), ("fuel,label", "gas,7", "7"), ("fuel", "-", None)],
)
def test_one_column_of_text_is_the_label(tmp_path, header, cells, label):
    units = f"name,p_min,p_max,cost_b,{header}\nG,0,9,1,{cells}\n"
    assert read(tmp_path, "period,demand\n1,5\n", units).units[0].label == label


def test_figures_under_fuel_are_no_label(tmp_path):
    with pytest.raises(uc.CaseError, match="'fuel': unknown column"):
        read(tmp_path, "period,demand\n1,5\n", "name,p_min,p_max,cost_b,fuel\nG,0,9,1,3.5\n")


@pytest.mark.parametrize("target", ["folder", "case.xlsx"])
def test_saved_tables_keep_the_labels(tmp_path, target):
    case = replace(
        tiny_case(),
        renewables=[uc.Renewable("W", (1, 2, 3), label="wind"), uc.Renewable("X", 1, label="")],
        storage=[uc.Storage("S", 4, 2, 2, label="battery")],
        period_labels=["0", "1", "2"],
    )
    uc.save_case(case, tmp_path / target)
    copy = uc.load_case(tmp_path / target)
    assert copy.period_labels == case.period_labels
    assert [each.label for each in (*copy.renewables, *copy.storage)] == ["wind", None, "battery"]


@pytest.mark.parametrize(
    ("sentence", "labelled"),
    [
        ("period 2 needs 5 MW", "period 2 (2030-01-14 18:00) needs 5 MW"),
        ("periods 1, 3 and 2 more", "periods 1, 3 (2030-01-14 17:00, 19:00) and 2 more"),
        ("on for 2 periods, until period 9", "on for 2 periods, until period 9"),
    ],
)
def test_a_sentence_gains_the_labels_of_its_periods(sentence, labelled):
    assert with_labels(sentence, pages.HOURS) == labelled


def test_faults_violations_and_explanations_give_the_time():
    case, when = replace(tiny_case(), period_labels=pages.HOURS), "period 2 (2030-01-14 18:00)"
    with pytest.raises(uc.CaseError) as refusal:
        replace(case, demand=(1, "x", 3))
    alone = {"base": [1, 1, 1], "peak": [0, 0, 0]}
    schedule = uc.Schedule(alone, {"base": [80, 140, 90], "peak": [0, 0, 0]})
    ramped = replace(case, units=[replace(unit, ramp_up=1, must_run=True) for unit in case.units])
    for message in (
        str(refusal.value),
        uc.check_schedule(case, schedule).violations[0].message,
        uc.evaluate(case, alone).explanation[0],
        uc.solve(ramped).explanation[0],
        uc.solve_rolling(replace(case, demand=(80, 500, 90)), window=1).explanation[0],
    ):
        assert when in message
        assert message.count("18:00") == message.count("period 2")


def test_the_schedule_csv_keeps_its_columns_and_gains_a_last(failed, tmp_path, caplog):
    save_schedule_csv(failed[1], tmp_path / "plan.csv")
    header, first, *_ = (tmp_path / "plan.csv").read_text(encoding="utf-8").splitlines()
    assert header == "period,kind,name,on,power,period_label"
    assert first == "1,unit,007,1,40,2030-01-14 17:00"
    assert uc.load_commitment(tmp_path / "plan.csv") == dict(failed[1].commitment)
    assert not caplog.text


def test_the_report_stacks_by_label_and_lists_the_megawatts(render, failed):
    dispatch = render(*failed).find("section[@id='dispatch']")
    header, _, peak, *_ = ([cell.text for cell in row] for row in dispatch.iter("tr"))
    assert header == ["period", "demand", "coal", "gas", "load shed", "surplus"]
    assert peak == ["17:30", "150.0", "100.0", "20.0", "30.0", "0.0"]
    assert "17:30" in [tick.text for tick in dispatch.iter("text")]


def test_labels_that_differ_only_in_case_are_one_group(failed):
    case, result = failed
    units = [case.units[0], replace(case.units[1], label="COAL")]
    assert list(supply_by_label(replace(case, units=units), result.schedule)) == ["coal"]


def test_more_labels_than_colours_share_a_layer(render):
    dispatch = render(*pages.timed_week()).find("section[@id='dispatch']")
    assert "4 other labels" in "".join(dispatch.itertext())
