"""The prudential balance sheet, own funds, the breakdown of the SCR, and the comparisons."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cantonal.alm.asset_classes import ASSET_CLASSES
from cantonal.glossary import fund_name, in_a_sentence
from cantonal.messages import Message, Text, joined
from cantonal.reporting import position
from cantonal.reporting.comparison import ComparedRow, Summary, compared, figure, indented, points, previous_heading
from cantonal.reporting.document import Block, Chart, Columns, DataTable, Paragraph, Say, Section, Style, in_millions
from cantonal.reporting.formats import both
from cantonal.reporting.labels import LABELS, labelled_columns
from cantonal.reporting.sections.solvency_checks import life_selection, other_business
from cantonal.solvency.assessment import REMAINING, WHOLE
from cantonal.solvency.balance_sheet import ASSETS, LIABILITIES
from cantonal.solvency.formulas import LIFE_RISKS, MARKET_RISKS
from cantonal.tables.breakdown import BEST_ESTIMATES, RISK_MARGINS, load_breakdown
from cantonal.tables.core import Store
from cantonal.tables.solvency import BALANCE_SHEET, BASIS, BRIDGE, CHARGES, REQUIREMENTS, RUN_OFF, load_results

Results = Mapping[str, Mapping[str, float]]
_PROVISIONS = [name for name in LIABILITIES if name in (*BEST_ESTIMATES, *RISK_MARGINS)]
_EQUITY_KEYS = ("symmetric_adjustment", "index_over_average")
_SIDES = (
    {
        **{
            name: tuple(item.name for each in ASSET_CLASSES if each.shock == shock for item in each.items)
            for name, shock in (("bonds", "spread"), ("equity", "equity"), ("property", "property"))
        },
        "collective": ("collective_funds",),
        "unit_linked_assets": ("unit_linked_assets",),
    },
    {"best_estimate": tuple(BEST_ESTIMATES), "risk_margin": tuple(RISK_MARGINS)},
)
_GROSS_AND_NET = Paragraph(
    (
        "A gross charge holds the future discretionary benefits fixed; a net charge lets them move. Net is above gross"
        " where the shock raises them, as when annuitants live longer to receive their revaluations.",
        "Une exigence brute fige les prestations discrétionnaires futures ; une exigence nette les laisse varier. Le"
        " net dépasse le brut quand le choc les augmente, par exemple si les rentiers touchent plus longtemps leurs"
        " revalorisations.",
    ),
    "aside",
)
_STATUTORY = Paragraph(
    (
        "The statutory provisions, profit-sharing reserve included, stand in the rows of the best estimate. Deferred"
        " taxes are netted over the company, so that one fund's share may be negative.",
        "Les provisions sociales, provision pour participation aux bénéfices comprise, figurent aux lignes de meilleure"
        " estimation. Les impôts différés sont compensés sur l'organisme : la part d'un fonds peut être négative.",
    ),
    "aside",
)
_POSITION: dict[str, Style] = {
    **dict.fromkeys(("best_estimate", "risk_margin", "own_funds", "scr"), "millions"),
    "solvency_ratio": "ratio",
}


def _balance_sheet(store: Store, previous: Summary) -> DataTable:
    sheet = store.read(BALANCE_SHEET)
    values = sheet.groupby("item")[["statutory", "solvency"]].sum()
    columns = labelled_columns({"statutory": "millions", "solvency": "millions"})
    for number, fund in enumerate(sheet["fund"].unique() if sheet["fund"].nunique() > 1 else ()):
        values[f"fund {number}"] = sheet[sheet["fund"] == fund].set_index("item")["solvency"]
        name = in_a_sentence(fund_name(fund)) if fund_name(fund) != fund else fund
        columns[f"fund {number}"] = (Message("of which {name}", "dont {name}", name=name), "millions")
    if before := position.previous_part(previous, "balance_sheet"):
        values["before"] = [figure(before, item) or 0.0 for item in values.index]
        columns["before"] = (
            Message("Solvency II, {day}", "Solvabilité II, {day}", day=previous_heading(previous)),
            "millions",
        )
    sums = {"total_assets": ASSETS, "technical_provisions": _PROVISIONS, "total_liabilities": LIABILITIES}
    totals = {name: values.loc[list(items)].sum() for name, items in sums.items()}
    totals["excess_of_assets"] = totals["total_assets"] - totals["total_liabilities"]
    debts = [name for name in LIABILITIES if name not in _PROVISIONS]
    order = [
        *ASSETS,
        "total_assets",
        *_PROVISIONS,
        "technical_provisions",
        *debts,
        "total_liabilities",
        "excess_of_assets",
    ]
    rows = pd.concat([values[values.any(axis=1)], pd.DataFrame(totals).T])
    rows = rows.loc[[name for name in order if name in rows.index]]
    return DataTable(
        in_millions("Balance sheet", "Bilan"),
        rows.assign(label=[LABELS[name] for name in rows.index]).reset_index(drop=True),
        columns,
        [rows.index.get_loc(name) for name in totals],
    )


def _balance_chart(store: Store) -> Chart:
    values = store.read(BALANCE_SHEET).groupby("item")["solvency"].sum() / 1e6
    assets = values[list(ASSETS)].sum()
    owed = values[list(LIABILITIES)].sum()
    sides = [{name: values[list(items)].sum() for name, items in side.items()} for side in _SIDES]
    sides[0]["cash_and_other"] = assets - sum(sides[0].values())
    sides[1] |= {"other_debts": owed - sum(sides[1].values()), "excess_of_assets": assets - owed}

    def draw(axes: Any, say: Say) -> None:
        for place, side in enumerate(sides):
            left = 0.0
            for name, amount in side.items():
                if not round(amount, 6):
                    continue
                axes.barh(-place, amount, 0.7, left=left, label=say(LABELS[name]), edgecolor="white")
                left += amount
        axes.set_yticks([0, -1], [say(("Assets", "Actif")), say(("Liabilities", "Passif"))])

    return Chart(in_millions("The prudential balance sheet", "Le bilan prudentiel"), draw, 1.3)


def _tiers(figures: Mapping[str, float], summary: Summary) -> DataTable:
    def row(name: str, depth: int = 0, bold: bool = False) -> ComparedRow:
        return ComparedRow(indented(LABELS[name], depth), figures[name], None, bold, name.endswith("ratio"))

    rows = [
        row("eligible_unrestricted"),
        *(row(name, 1) for name in ("share_capital", "surplus_funds", "reconciliation_reserve")),
        *map(row, ("eligible_restricted", "eligible_tier2", "eligible_tier3")),
        row("own_funds", bold=True),
        *map(row, ("mcr_own_funds", "mcr_linear", "mcr")),
        row("mcr_ratio", bold=True),
    ]
    return compared(in_millions("Tiers, and the MCR", "Niveaux de fonds propres, et MCR"), rows, summary, {})


def _tree(store: Store, previous: Summary, retained: set[str]) -> DataTable:
    """Modules are always shown, but for health; the rest unless it is nil."""
    charges = store.read(CHARGES)
    whole = charges[charges["perimeter"] == WHOLE].set_index("risk")
    amounts: dict[str, object] = {basis: whole[basis].to_dict() for basis in ("gross", "net")}
    columns = labelled_columns({"gross": "millions", "net": "millions"})
    if before := position.previous_part(previous, "gross_charges"):
        amounts["before"] = before
        columns["before"] = (Message("Gross, {day}", "Brut, {day}", day=previous_heading(previous)), "millions")
    rows: list[dict[str, Any]] = []
    bold = []
    for branch in (*position.branches(2), position.Branch("bscr", 0)):
        values = {column: branch.amount(each) for column, each in amounts.items()}
        is_total = branch.depth == 0 and not branch.parts
        if any(round(value or 0, 2) for value in values.values()) or (is_total and branch.risk != "health"):
            label = branch.label
            if branch.risk in retained:
                label = Message("{label} (the shock retained)", "{label} (choc retenu)", label=label)
            if is_total:
                bold.append(len(rows))
            rows.append({"label": indented(label, branch.depth), **values})
    title = in_millions("Breakdown of the basic SCR", "Décomposition du SCR de base")
    return DataTable(title, pd.DataFrame(rows), columns, bold)


def _adjustments(figures: Mapping[str, float], summary: Summary) -> Paragraph:
    text = Message(
        "Equities are shocked with a symmetric adjustment of {symmetric}.",
        "Les actions sont choquées avec un ajustement symétrique de {symmetric}.",
        symmetric=both(figures["symmetric_adjustment"], "percent"),
    )
    sentences = [text]
    given = (figure(summary, "dated_parameters", "solvency", "equity", key) for key in _EQUITY_KEYS)
    if not figures["symmetric_adjustment"] and all(each is None for each in given):
        english = "That is a stand-in: the figure of the valuation date was not given."
        sentences.append(
            Message(english, "Ce n'est qu'une hypothèse : le chiffre à la date d'arrêté n'a pas été fourni.")
        )
    if "credit_spread_sensitivity" in figures:
        english = "The credit spread sensitivity ratio, as computed, is {ratio}."
        french = "Le ratio de sensibilité aux spreads, tel que calculé, est de {ratio}."
        sentences.append(Message(english, french, ratio=both(figures["credit_spread_sensitivity"], "percent")))
    return Paragraph(joined(sentences, " "), "aside")


def _charges_chart(store: Store) -> Chart:
    charges = store.read(CHARGES)
    risks = charges[(charges["perimeter"] == WHOLE) & charges["risk"].isin([*MARKET_RISKS, "default", *LIFE_RISKS])]
    risks = risks[risks[["gross", "net"]].max(axis=1) > 0.005 * risks["gross"].max()].sort_values("gross")

    def draw(axes: Any, say: Say) -> None:
        for shift, basis in ((0.2, "gross"), (-0.2, "net")):
            axes.barh([n + shift for n in range(len(risks))], risks[basis] / 1e6, 0.4, label=say(LABELS[basis]))
        axes.set_yticks(range(len(risks)), [say(LABELS[risk]) for risk in risks["risk"]])

    title = in_millions("Gross and net charges", "Exigences brutes et nettes")
    return Chart(title, draw, 3.0)


def _run_off_chart(store: Store) -> Chart:
    run_off = store.read(RUN_OFF)

    def draw(axes: Any, say: Say) -> None:
        axes.plot(run_off["year"], run_off["scr"] / 1e6)
        axes.set(xlabel=say(("Year", "Année")), ylim=(0, None))

    return Chart(in_millions("The SCR behind the risk margin", "SCR projeté de la marge de risque"), draw, 2.4)


def _side_by_side(title: Text, results: Results, runs: Mapping[str, Text]) -> DataTable:
    rows = pd.DataFrame([{"label": label, **results[run]} for run, label in runs.items()])
    return DataTable(title, rows, labelled_columns(_POSITION))


def _ring_fencing(store: Store, results: Results, applied: bool) -> list[Block]:
    parts = store.read(REQUIREMENTS)
    parts = parts[parts["perimeter"] != WHOLE].set_index("perimeter")
    rest = set(store.read(BALANCE_SHEET)["fund"]) - set(parts.index)
    remaining = fund_name(rest.pop()) if len(rest) == 1 else LABELS["remaining"]
    columns: Columns = {"label": ("", "text")}
    for number, name in enumerate(parts.index):
        columns[f"part {number}"] = (remaining if name == REMAINING else fund_name(name), "millions")
    amounts = ("bscr", *position.SCR_STEPS[:-1], "scr", "excess_of_assets", "restricted_own_funds", "deduction")
    runs = {name: LABELS[name] for name in ("ring_fenced", "not_ring_fenced")}
    english, french = runs[reported := "ring_fenced" if applied else "not_ring_fenced"]
    runs[reported] = f"{english} (reported)", f"{french} (publié)"
    return [
        _side_by_side(
            in_millions("With and without ring-fencing", "Avec et sans les règles des fonds cantonnés"), results, runs
        ),
        DataTable(
            in_millions("Notional SCRs", "SCR notionnels"),
            parts[list(amounts)].T.set_axis(list(columns)[1:], axis=1).assign(label=[LABELS[name] for name in amounts]),
            columns,
            [amounts.index("scr")],
        ),
    ]


def _bridge(store: Store) -> DataTable:
    levels = store.read(BRIDGE).set_index("step")
    rows = pd.concat([levels.iloc[:1], levels.diff().iloc[1:], levels.iloc[-1:]], ignore_index=True)
    steps = [LABELS[f"{step}_step"] for step in levels.index[1:]]
    labels = [("Before the review", "Avant la révision"), *steps, ("After the review", "Après la révision")]
    title = in_millions("The effect of the 2027 review", "Effet de la révision de 2027")
    ratios = rows["solvency_ratio"].tolist()
    rows["solvency_ratio"] = [both(ratios[0], "ratio"), *map(points, ratios[1:-1]), both(ratios[-1], "ratio")]
    return DataTable(
        title,
        rows.assign(label=labels),
        labelled_columns(_POSITION),
        [0, len(rows) - 1],
    )


def _warnings(basis: pd.Series) -> list[Block]:
    texts = {
        "indicative": (
            f"{basis['regime'].upper()} is a trial calibration: these figures are indicative.",
            f"{basis['regime'].upper()} est un calibrage d'étude : ces chiffres sont indicatifs.",
        ),
        "estimated": (
            "The 2027 figures are an estimate, as some inputs of that regime's curve were not given.",
            "Les chiffres 2027 sont une estimation : certaines données de la courbe de ce régime manquent.",
        ),
    }
    return [Paragraph(text, "warning") for name, text in texts.items() if basis[name]]


def sections(store: Store, summary: Summary, previous: Summary | None = None) -> list[Section]:
    previous = previous or {}
    results = load_results(store)
    breakdown = load_breakdown(store)
    basis = store.read(BASIS).iloc[0]
    figures = results["reported"]
    sheet: list[Block] = [*_warnings(basis), _balance_chart(store), _balance_sheet(store, previous), _STATUTORY]
    own_funds: list[Block] = [position.bridge_chart(breakdown), position.bridge_table(breakdown, summary, previous)]
    own_funds.append(_tiers(figures, summary))
    if "unadjusted" in results and figures["volatility_adjustment"]:
        title = in_millions("With and without the volatility adjustment", "Avec et sans correction pour volatilité")
        own_funds.append(_side_by_side(title, results, {name: LABELS[name] for name in ("reported", "unadjusted")}))
    if "2027" in results:
        own_funds.append(_bridge(store))
    title = in_millions("From the basic SCR to the SCR", "Du SCR de base au SCR")
    capital: list[Block] = [
        compared(title, position.scr_rows(figures, previous), summary, previous),
        _tree(store, previous, {basis["interest"], basis["lapse"]}),
        _GROSS_AND_NET,
        _adjustments(figures, summary),
        _charges_chart(store),
        *life_selection(store),
    ]
    if "ring_fenced" in results:
        capital += _ring_fencing(store, results, basis["ring_fenced"])
    return [
        Section(("Prudential balance sheet", "Bilan prudentiel"), [*sheet, *other_business(store, figures)]),
        Section(("Own funds", "Fonds propres"), own_funds),
        Section(("Capital requirement", "Capital de solvabilité requis"), [*capital, _run_off_chart(store)]),
    ]
