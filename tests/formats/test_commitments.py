import pytest

from tests.support.samples import full_result, stochastic_result
from ucbenders import InputError, load_commitment, save_result
from ucbenders.formats.schedule_csv import save_schedule_csv


@pytest.mark.parametrize("save", [save_result, save_schedule_csv])
@pytest.mark.parametrize("result", [full_result(), stochastic_result()], ids=["sure", "unsure"])
def test_the_commitment_of_what_a_solve_wrote_is_read(tmp_path, result, save):
    save(result, tmp_path / "file.gz")
    assert load_commitment(tmp_path / "file.gz") == {"coal": (1, 1), "=gas": (0, 1)}


@pytest.mark.parametrize(
    "text",
    [
        '{"commitment": {"a": [true, 0.0]}}',
        "Monday's plan\n\nUnit;Hour;Status\na;2;off\na;1;1,0\n",
        "period,kind,name,on,power\n1,unit,a,1,5\n2,Unit,a,0,0\n1,renewable,a,,3\n",
    ],
)
def test_a_commitment_needs_no_output(tmp_path, text):
    (tmp_path / "plan").write_text(text)
    assert load_commitment(tmp_path / "plan") == {"a": (1, 0)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format_version": 1, "commitment": {}}', "holds no commitment"),
        ('{"commitment": {"a": [1, 0.5]}}', "commitment > a, period 2: must be 1 or 0"),
        ('{"commitment": {"a": [1, 0], "b": [1]}}', "commitment > b: ends after period 1"),
        ("", "the table is empty"),
        ("period,name,power\n1,a,5", "the column 'on' is missing"),
        ("period,name,on\n1,a,2", "row 2 ('a'), column on: must be yes or no"),
        ("period,name,on\n1,a,", "row 2 ('a'), column on: needs a value"),
        ("period,name,on\n0,a,1", "column period: must be a whole number from 1"),
        ("period,name,on\n1,a,1\n2,a,1\n2,b,1", "'b' has no row for period 1"),
        ("scenario,period,name,on\nx,1,a,1\ny,1,a,1\nz,1,a,0", "row 4 ('a'), column on: differs"),
    ],
)
def test_a_faulty_commitment_is_refused_with_its_place(tmp_path, text, message):
    (tmp_path / "plan").write_text(text)
    with pytest.raises(InputError, match="plan") as caught:
        load_commitment(tmp_path / "plan")
    assert message in str(caught.value)
