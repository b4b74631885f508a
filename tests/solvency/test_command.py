"""`cantonal scr`."""

import json

import pytest
from pytest import approx
from typer.testing import CliRunner

from cantonal.cli.common import app
from cantonal.cli.scr import scr
from cantonal.inputs.charges import read_charges
from tests.support import answer


def run(tmp_path, text, *options):
    (tmp_path / "charges.yaml").write_text(text, "utf-8")
    return CliRunner().invoke(app, [scr.__name__, str(tmp_path / "charges.yaml"), *options])


def test_the_2027_matrix_halves_the_link_between_a_fall_in_rates_and_spreads(tmp_path):
    charges = {"regime": 2027, "market": {"interest_up": 10, "interest_down": 30, "spread": 40}, "life": 20}
    (tmp_path / "charges.json").write_text(json.dumps(charges, indent="\t"), "utf-8-sig")
    result, market = answer("scr", tmp_path / "charges.json"), (900 + 1600 + 0.5 * 1200) ** 0.5
    assert (result["market"], result["life"]) == approx((market, 20))
    assert result["bscr"] == approx((market**2 + 400 + 0.5 * 20 * market) ** 0.5)


def test_sub_modules_may_be_given_in_their_parts(tmp_path):
    text = "market: {equity_type1: 2, equity_type2: 2}\ndefault: {type2: 3}\nlife: {lapse_up: 1, lapse_mass: 4}\n"
    result = json.loads(run(tmp_path, text + "non_life: 5e0\nintangible_assets: 10", "--json").stdout)
    assert [result[name] for name in ("market", "default", "life")] == approx([14**0.5, 3, 4])
    assert result["bscr"] == approx((14 + 9 + 16 + 25 + 0.5 * (12 * 14**0.5 + 12) + 15) ** 0.5 + 8)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_a_file_saved_by_a_windows_editor_is_read(tmp_path, encoding):
    (tmp_path / "charges.yaml").write_text("# Marché\r\nmarket:\r\n\tspread: 7.5\r\n", encoding)
    assert read_charges(tmp_path / "charges.yaml").market.spread == 7.5


def test_the_table_marks_a_trial_regime_as_indicative(tmp_path):
    assert "qis5 (indicative)" in run(tmp_path, "regime: qis5\nmarket: 1234.5").stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("market: {interest: 3}", "give interest_up or interest_down"),
        ("market: {equty: 3}", "row 1: market.equty: there is no such key (is it equity?)"),
        ("life: -1", "life: Input should be greater than or equal to 0"),
        ("life: .nan", "finite"),
        ("life: true", "a charge is a number"),
        ("life:", "life: Input should be a valid number"),
        ("life: 1,500", "'1,500'"),
        ("life: 1\nlife: 2", "row 2"),
        ("life: {lapse: 1, lapse_up: 2}", "not both"),
        ("market: {illiquidity: 1}", "no illiquidity sub-module"),
        ("regime: 2016\nlife: 1", "regime"),
        ("", "holds no charge"),
        ("[1, 2", "not valid YAML"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, message):
    result = run(tmp_path, text)
    assert result.exit_code == 2
    assert message in result.stderr
