"""The best estimate, the funds and their credited rates."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from cantonal.glossary import fund_name, in_a_sentence, line_name, product_name
from cantonal.messages import Message, Text, about
from cantonal.reporting.charts import draw_bars
from cantonal.reporting.document import Block, Chart, Columns, DataTable, Paragraph, Say, Section, in_millions
from cantonal.reporting.formats import both, millions
from cantonal.reporting.labels import LABELS, labelled_columns
from cantonal.tables.core import Store
from cantonal.tables.projection import ACCOUNTS, CASH_FLOWS, CREDITED_RATES, LINES

_YEARS_SHOWN = (1, 2, 3, 5, 10, 20)
_YEARS_DRAWN = 20
_FLOWS_DRAWN = 40
_FUND_ROWS: dict[str, Text] = {
    "assets_market_value": LABELS["assets_market_value"],
    "best_estimate": LABELS["best_estimate"],
    "best_estimate_stderr": ("Standard error of the best estimate", "Erreur type de la meilleure estimation"),
    "fdb": LABELS["fdb"],
    "pvfp": Message("{name} (PVFP), before tax", "{name} (PVFP), avant impôt", name=LABELS["pvfp"]),
    "pvfp_after_tax": ("PVFP after tax", "PVFP après impôt"),
    "tvog": LABELS["tvog"],
}
_FLOW_ROWS: dict[str, Text] = {
    "financial_income": LABELS["financial_income"],
    "technical_result": LABELS["technical_result"],
    "promised": ("Guaranteed interest, loadings and other", "Intérêts garantis, chargements et divers"),
    "shared_with_policyholders": LABELS["profit_sharing"],
    "unit_linked_margin": LABELS["unit_linked_margin"],
    "result": LABELS["result"],
    "tax": LABELS["corporate_tax"],
}
_STOCKS = ("reserves", "profit_sharing_reserve", "capitalisation_reserve")
_PVFP = (
    "The PVFP is all that is left to the insurer once policyholders and expenses are paid, opening equity and"
    " subordinated debt included. Its tax includes that on what they will earn, unlike the deferred taxes of the"
    " balance sheet.",
    "La PVFP est tout ce qui reste à l'assureur une fois les assurés et les frais payés, capitaux propres initiaux"
    " et dettes subordonnées compris. Son impôt comprend celui de leurs revenus futurs, à la différence des impôts"
    " différés du bilan.",
)
_MEANS = (
    "Rates and accounts are means over risk-neutral scenarios, not forecasts. Distant rates are high for two reasons:"
    " those of the scenarios are, and the profit-sharing reserve is then shared among the few contracts left. The last"
    " row of each table of rates says how much those years weigh today.",
    "Taux et comptes sont des moyennes sur des scénarios risque-neutres, non des prévisions. Les taux lointains sont"
    " élevés pour deux raisons : ceux des scénarios le sont, et la provision pour participation aux bénéfices se"
    " partage alors entre les rares contrats restants. La dernière ligne de chaque tableau de taux donne le poids de"
    " ces années en valeur actuelle.",
)


def _of_fund(fund: str, english: str, french: str) -> tuple[str, str]:
    return about(fund_name(fund), (english, french)).pair


def _funds(summary: Mapping[str, Any]) -> DataTable:
    funds = summary["funds"]
    parts = {f"fund {number}": name for number, name in enumerate(funds)} if len(funds) > 1 else {}
    amounts = {column: funds[name] for column, name in parts.items()} | {"total": summary}
    rows = pd.DataFrame({column: [each.get(key) for key in _FUND_ROWS] for column, each in amounts.items()})
    columns: Columns = {"label": ("", "text")}
    columns |= {column: (fund_name(name), "millions") for column, name in parts.items()}
    columns["total"] = (LABELS["total"], "millions")
    return DataTable(in_millions("By fund", "Par fonds"), rows.assign(label=list(_FUND_ROWS.values())), columns, [1])


def _products(lines: pd.DataFrame, summary: Mapping[str, Any]) -> DataTable:
    """A product's future annuities stay with it, and its transfers between euros and units cancel out."""
    in_units = lines["line"] == "unit_linked"
    amounts = ["euro", "unit_linked", "best_estimate", "fdb"]
    held = lines.assign(euro=lines["reserve"].mask(in_units, 0.0), unit_linked=lines["reserve"].where(in_units, 0.0))
    sums = held.groupby(["fund", "product"], sort=False)[amounts].sum()
    rows = [
        {"label": product_name(product), "fund": fund_name(fund), **each}
        for (fund, product), each in sums[sums.any(axis=1)].to_dict("index").items()
    ]
    totals = sums.sum().to_dict()
    published = {name: summary.get(name, totals[name]) for name in ("best_estimate", "fdb")}
    others = {name: amount - totals[name] for name, amount in published.items()}
    if any(abs(amount) > 1 for amount in others.values()):
        label = ("Business valued elsewhere, and restatements", "Activités évaluées ailleurs, et retraitements")
        rows.append({"label": label, **others})
    rows.append({"label": LABELS["total"], **totals, **published})
    return DataTable(
        in_millions("By product, future annuities included", "Par produit, rentes futures comprises"),
        pd.DataFrame(rows),
        labelled_columns({"fund": "text"})
        | {
            "euro": (("Reserves in euros", "Provisions en euros"), "millions"),
            "unit_linked": (("Reserves in units", "Provisions en unités de compte"), "millions"),
            "best_estimate": (LABELS["best_estimate"], "millions"),
            "fdb": (Message("of which {name}", "dont {name}", name=in_a_sentence(LABELS["fdb"])), "millions"),
        },
        [len(rows) - 1],
    )


def _cash_flows(flows: pd.DataFrame) -> list[Block]:
    names = ["benefits", "discretionary", "expenses", "premiums", "discounted_outgo"]
    yearly = flows[flows["year"] > 0].groupby("year")[names].sum()
    last = yearly.iloc[-1]
    drawn = yearly.iloc[: max(1, min(_FLOWS_DRAWN, len(yearly) - 1))] / 1e6

    def draw(axes: Any, say: Say) -> None:
        guaranteed = drawn["benefits"] - drawn["discretionary"]
        bars = partial(draw_bars, axes, drawn.index, width=0.8)
        bars(guaranteed, color="C0", label=say(("Guaranteed benefits and units", "Prestations garanties et UC")))
        bars(drawn["discretionary"], color="C1", bottom=guaranteed, label=say(LABELS["fdb"]))
        bars(drawn["expenses"], color="C2", bottom=drawn["benefits"], label=say(LABELS["expenses"]))
        if drawn["premiums"].any():
            bars(-drawn["premiums"], color="C3", label=say(LABELS["premiums"]))
        axes.plot(drawn.index, drawn["discounted_outgo"], color="C9", label=say(("Net, discounted", "Net, actualisé")))
        axes.set(xlabel=say(LABELS["year"]))

    text = Message(
        "The later flows are worth {later} today. Among them, year {year} pays out all that is left: {paid} on "
        "average, which is worth {value} today.",
        "Les flux ultérieurs valent {later} aujourd'hui. Parmi eux, l'année {year} solde les contrats : {paid} en "
        "moyenne, soit {value} en valeur actuelle.",
        later=millions(yearly["discounted_outgo"].iloc[len(drawn) :].sum()),
        year=int(yearly.index[-1]),
        paid=millions(last["benefits"] + last["expenses"]),
        value=millions(last["discounted_outgo"]),
    )
    title = in_millions("Mean cash flows of the first years", "Flux moyens des premières années")
    return [Chart(title, draw, 2.6), Paragraph(text, "aside")]


def _credited_chart(fund: str, rates: pd.DataFrame, targets: pd.DataFrame) -> Chart:
    """The band is that of the largest line alone, as bands drawn over one another cannot be read."""
    largest = rates[rates["year"] == rates["year"].min()].groupby(["product", "line"])["base"].sum().idxmax()

    def draw(axes: Any, say: Say) -> None:
        for (product, kind), line in rates.groupby(["product", "line"], sort=False):
            (drawn,) = axes.plot(line["year"], 100 * line["mean"], label=say(line_name(product, kind)))
            if (product, kind) == largest:
                axes.fill_between(
                    line["year"], 100 * line["q05"], 100 * line["q95"], color=drawn.get_color(), alpha=0.15, lw=0
                )
        axes.plot(targets["year"], 100 * targets["target_rate"], "k:", label=say(LABELS["target_rate"]))
        axes.set(xlabel=say(LABELS["year"]), ylabel="%")
        axes.locator_params(axis="x", integer=True)

    title = _of_fund(
        fund,
        "mean credited rates, and the 5% to 95% band of the largest line",
        "taux servis moyens, et intervalle de 5 % à 95 % de la principale ligne",
    )
    return Chart(title, draw, 2.8)


def _credited_table(fund: str, rates: pd.DataFrame, flows: pd.DataFrame) -> DataTable:
    last = int(rates["year"].max())
    years = sorted({year for year in (1, 2, 5, 10, 20, 40, 60) if year < last} | {last})
    shown = rates[rates["year"].isin(years)]
    rows = [
        {"label": line_name(product, kind), **dict(zip(line["year"].astype(str), line["mean"], strict=True))}
        for (product, kind), line in shown.groupby(["product", "line"], sort=False)
    ]
    outgo = flows[flows["line"] != "unit_linked"].groupby("year")["discounted_outgo"].sum()
    label = ("Present value of the flows from that year on, EUR m", "Valeur actuelle des flux dès cette année, M€")
    rows.append({"label": label, **{str(year): both(outgo.loc[year:].sum(), "millions") for year in years}})
    columns: Columns = {"label": (LABELS["year"], "text")}
    columns |= {str(year): (str(year), "percent") for year in sorted(set(shown["year"]))}
    title = _of_fund(fund, "mean credited rates, to the horizon", "taux servis moyens, jusqu'à l'horizon")
    return DataTable(title, pd.DataFrame(rows, dtype=object), columns)


def _accounts(fund: str, accounts: pd.DataFrame) -> DataTable:
    """Charges are shown negative, so that the first five rows add up to the result, on which the tax falls."""
    earned = accounts["financial_income"] + accounts["technical_result"] - accounts["shared_with_policyholders"]
    taxable = accounts["result"] + accounts["unit_linked_start_margin"] + accounts["unit_linked_end_margin"]
    accounts = accounts.assign(
        unit_linked_margin=taxable - accounts["result"],
        result=taxable,
        promised=accounts["result"] - earned,
        tax=-accounts["tax"],
        shared_with_policyholders=-accounts["shared_with_policyholders"],
    )
    labels = _FLOW_ROWS | {name: LABELS[name] for name in _STOCKS}
    shown = accounts[accounts["year"].isin([0, *_YEARS_SHOWN])].set_index("year")[list(labels)].T.rename(columns=str)
    shown.loc[list(_FLOW_ROWS), "0"] = None
    columns: Columns = {"label": (LABELS["year"], "text")}
    columns |= {year: (("Opening", "Ouverture") if year == "0" else year, "millions") for year in shown.columns}
    title = in_millions(*_of_fund(fund, "mean statutory accounts", "comptes sociaux moyens"))
    return DataTable(title, shown.assign(label=list(labels.values())), columns, bold_rows=[5])


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    rates = store.read(CREDITED_RATES)
    flows = store.read(CASH_FLOWS)
    valued: list[Block] = [_funds(summary), Paragraph(_PVFP, "aside"), _products(store.read(LINES), summary)]
    credited: list[Block] = [Paragraph(_MEANS)]
    for fund, accounts in store.read(ACCOUNTS).groupby("fund", sort=False):
        own = rates[rates["fund"] == fund]
        if len(early := own[own["year"] <= _YEARS_DRAWN]):
            credited.append(_credited_chart(fund, early, accounts[accounts["year"].between(1, _YEARS_DRAWN)]))
        if len(own):
            credited.append(_credited_table(fund, own, flows[flows["fund"] == fund]))
        credited.append(_accounts(fund, accounts))
    return [
        Section(LABELS["best_estimate"], [*valued, *_cash_flows(flows)]),
        Section(("Credited rates and projected accounts", "Taux servis et comptes projetés"), credited),
    ]
