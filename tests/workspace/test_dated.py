from cantonal.market import MarketParameters
from cantonal.solvency import SolvencyParameters
from cantonal.workspace.close.dated import carried_over, dated_figures


def summary(changes):
    return dated_figures("solvency", SolvencyParameters().changed(changes))


def test_a_figure_of_the_date_that_has_not_moved_since_the_last_quarter_gets_a_warning():
    before = summary({"equity.symmetric_adjustment": 0.05, "operational.earned_premiums": {"general": 9e6}})
    now = summary({"equity.symmetric_adjustment": 0.05, "operational.earned_premiums": {"general": 8e6}})
    (note,) = carried_over(now, before)
    assert note["text"][0].startswith("solvency.equity.symmetric_adjustment is 0.05, as in the previous close")
    assert carried_over(now, {}) == []


def test_defaults_and_lasting_choices_are_not_figures_of_a_date():
    assert summary({"tax.rate": 0.3, "own_funds.surplus_funds": "flat"}) == {}
    assert dated_figures("market", MarketParameters(ultimate_forward_rate=0.033)) == {}
