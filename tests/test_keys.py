"""A key gives one model, whoever sets it."""

import pytest
from pydantic import ValidationError

from cantonal.alm import ProjectionParameters
from cantonal.errors import InputError
from cantonal.parameters.keys import value_of, with_values
from cantonal.parameters.yaml_files import dump_yaml
from cantonal.studies import Sensitivity
from cantonal.workspace.parameters import read_parameters, write_changes
from cantonal.workspace.template.create import write_template

DRIFT = {"investment": {"allocation": {"rule": "drift"}}}
BASE = ProjectionParameters.model_validate(DRIFT)
ROWS = [
    ("crediting.minimum_margin", "0,5 %", lambda p: p.crediting.minimum_margin == 0.005),
    ("crediting.levers.margin", False, lambda p: p.crediting.levers == BASE.crediting.levers[:3]),
    ("investment.allocation.bounds.equity.upper", 0.2, lambda p: p.investment.allocation.bounds["equity"] == (0, 0.2)),
    ("investment.allocations.per.corridor", 0.02, lambda p: p.investment.allocations["per"].rule == "drift"),
    ("products.*.administration", 0.003, lambda p: p.products.per.administration == p.products.annuity.administration),
    ("products.savings.dynamic_lapses.largest_rise", 0.2, lambda p: p.products.savings.lapse_law().rise_full == -0.05),
    (
        "glide.paths.prudent.low_risk.10",
        0.7,
        lambda p: len(p.glide.paths) == 4 and p.glide.paths["prudent"].low_risk[10] == 0.7,
    ),
    (
        "crediting.reserve_years_by_fund.other",
        5,
        lambda p: p.crediting.reserve_years_by_fund == {"per": 15, "other": 5},
    ),
]


@pytest.mark.parametrize("whole_file", [True, False], ids=["shipped file", "keys left to default"])
@pytest.mark.parametrize(("key", "value", "holds"), ROWS, ids=[row[0] for row in ROWS])
def test_every_way_to_change_a_key_gives_the_same_model(tmp_path, key, value, holds, whole_file):
    write_template(tmp_path)
    if whole_file:
        write_changes(tmp_path, {"projection.investment.allocation.rule": "drift"})
    else:
        (tmp_path / "params/projection.yaml").write_text(dump_yaml(DRIFT))
    write_changes(tmp_path, {f"projection.{key}": value})
    from_set = read_parameters(tmp_path, "projection", ProjectionParameters)
    study = Sensitivity(name="a", changes=[{"key": f"projection.{key}", "set": value}])
    from_study = {k.removeprefix("projection."): v for k, v in study.parameter_changes({"projection": BASE}).items()}
    assert from_set == BASE.changed({key: value}) == with_values(BASE, {key: value}) == BASE.changed(from_study)
    assert from_set != BASE
    assert holds(from_set)


def test_a_key_reads_as_it_would_be_set():
    assert value_of(BASE, "crediting.levers.own_funds") is False
    assert value_of(BASE, "investment.allocations.per.rule") == "drift"
    assert value_of(BASE, "investment.allocation.bounds.equity.upper") == 1
    assert value_of(BASE, "traced_scenario") is None


@pytest.mark.parametrize("key", ["crediting.levers.luck", "horizon.years", "products.*.luck", "crediting.margin"])
def test_an_unknown_key_is_refused_by_name(key):
    with pytest.raises(InputError, match=key.split(".")[0]):
        with_values(BASE, {key: True})
    with pytest.raises(InputError, match="no such key"):
        value_of(BASE, key)
    with pytest.raises(ValidationError):
        BASE.changed({key: True})
