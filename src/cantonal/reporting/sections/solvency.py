"""The prudential balance sheet, the tree of the SCR, own funds, and the comparisons."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from cantonal.alm.asset_classes import (
    ASSET_CLASSES,
)
from cantonal.messages import Text
from cantonal.reporting.document import Block, Chart, DataTable, Figures, Paragraph, Section, Style, in_millions
from cantonal.reporting.sections.solvency_checks import checks, life_selection, other_business
from cantonal.reporting.sections.solvency_labels import LABELS, labelled_columns
from cantonal.solvency.assessment import REMAINING, WHOLE
from cantonal.solvency.balance_sheet import ASSETS, LIABILITIES
from cantonal.solvency.formulas import LIFE_RISKS, MARKET_RISKS
from cantonal.tables.core import Store
from cantonal.tables.solvency import BALANCE_SHEET, BASIS, BRIDGE, CHARGES, REQUIREMENTS, RUN_OFF, load_results

Results = Mapping[str, Mapping[str, float]]
_INDENT = "\u2003"
_PARTS = {
    "market": MARKET_RISKS,
    "interest": ("interest_up", "interest_down"),
    "equity": ("equity_type1", "equity_type2"),
    "default": ("default_type1", "default_type2"),
    "life": LIFE_RISKS,
    "lapse": ("lapse_up", "lapse_down", "lapse_mass"),
}
_SIDES = (
    {
        **{
            name: tuple(item.name for each in ASSET_CLASSES if each.shock == shock for item in each.items)
            for name, shock in (("bonds", "spread"), ("equity", "equity"), ("property", "property"))
        },
        "collective": ("collective_funds",),
        "unit_linked_assets": ("unit_linked_assets",),
    },
    {
        "best_estimate": tuple(name for name in LIABILITIES if name.endswith("best_estimate")),
        "risk_margin": tuple(name for name in LIABILITIES if name.endswith("risk_margin")),
    },
)
_GROSS_AND_NET = Paragraph(
    (
        "A gross charge holds the future discretionary benefits fixed; a net charge lets them move. Net is above gross"
        " where the shock raises them, as when annuitants live longer to receive their revaluations.",
        "Une exigence brute fige les prestations discrétionnaires futures ; une exigence nette les laisse varier. Le"
        " net dépasse le brut quand le choc les augmente, par exemple si les rentiers touchent plus longtemps leurs"
        " revalorisations.",
    )
)
_STEPS = ("operational", "provisions_adjustment", "tax_adjustment")
_POSITION: dict[str, Style] = {
    **dict.fromkeys(("best_estimate", "risk_margin", "own_funds", "scr"), "millions"),
    "solvency_ratio": "ratio",
}


def _balance_sheet(store: Store) -> DataTable:
    sheet = store.read(BALANCE_SHEET)
    values = sheet.groupby("item")[["statutory", "solvency"]].sum()
    funds = list(sheet["fund"].unique()) if sheet["fund"].nunique() > 1 else []
    for number, fund in enumerate(funds):
        values[f"fund {number}"] = sheet[sheet["fund"] == fund].set_index("item")["solvency"]
    totals = {"total_assets": values.loc[list(ASSETS)].sum(), "total_liabilities": values.loc[list(LIABILITIES)].sum()}
    totals["excess_of_assets"] = totals["total_assets"] - totals["total_liabilities"]
    order = [*ASSETS, "total_assets", *LIABILITIES, "total_liabilities", "excess_of_assets"]
    rows = pd.concat([values[values.any(axis=1)], pd.DataFrame(totals).T])
    rows = rows.loc[[name for name in order if name in rows.index]]
    by_fund: dict[str, tuple[Text, Style]] = {
        f"fund {number}": ((f"of which {fund}", f"dont {fund}"), "millions") for number, fund in enumerate(funds)
    }
    return DataTable(
        in_millions("Balance sheet", "Bilan"),
        rows.assign(label=[LABELS[name] for name in rows.index]).reset_index(drop=True),
        labelled_columns({"statutory": "millions", "solvency": "millions"}) | by_fund,
        [rows.index.get_loc(name) for name in totals],
    )


def _balance_chart(store: Store) -> Chart:
    values = store.read(BALANCE_SHEET).groupby("item")["solvency"].sum() / 1e6
    assets = values[list(ASSETS)].sum()
    owed = values[list(LIABILITIES)].sum()
    sides = [{name: values[list(items)].sum() for name, items in side.items()} for side in _SIDES]
    sides[0]["cash_and_other"] = assets - sum(sides[0].values())
    sides[1] |= {"other_liabilities": owed - sum(sides[1].values()), "excess_of_assets": assets - owed}

    def draw(axes: Any, say: Callable[[Text], str]) -> None:
        for place, side in enumerate(sides):
            left = 0.0
            for name, amount in side.items():
                axes.barh(-place, amount, 0.7, left=left, label=say(LABELS[name]), edgecolor="white")
                left += amount
        axes.set_yticks([0, -1], [say(("Assets", "Actif")), say(("Liabilities", "Passif"))])
        axes.figure.legend(loc="outside upper center", ncols=3)

    return Chart(in_millions("The prudential balance sheet", "Le bilan prudentiel"), draw, 2.6)


def _amounts(title: Text, figures: Mapping[str, float], names: list[str], totals: set[str]) -> DataTable:
    """The `totals`, and the other figures unless they are nil."""
    shown = [name for name in names if name in totals or figures[name]]
    rows = pd.DataFrame({"label": [LABELS[name] for name in shown], "amount": [figures[name] for name in shown]})
    return DataTable(
        title, rows, labelled_columns({"amount": "millions"}), [shown.index(name) for name in shown if name in totals]
    )


def _own_funds(figures: Mapping[str, float]) -> DataTable:
    moves = {
        "subordinated_debt": figures["debt_restricted"] + figures["debt_tier2"] + figures["debt_tier3"],
        "foreseeable_dividends": -figures["foreseeable_dividends"],
        "deduction": -figures["deduction"],
        "not_eligible": figures["own_funds"] - figures["basic_own_funds"],
    }
    tiers = ["eligible_unrestricted", "surplus_funds", "eligible_restricted", "eligible_tier2", "eligible_tier3"]
    names = ["excess_of_assets", *moves, "own_funds", *tiers, "mcr_own_funds", "mcr_linear", "mcr"]
    totals = {"excess_of_assets", "own_funds", "mcr_own_funds", "mcr"}
    return _amounts(in_millions("Own funds and MCR", "Fonds propres et MCR"), {**figures, **moves}, names, totals)


def _tree(store: Store, figures: Mapping[str, float], retained: set[str]) -> DataTable:
    charges = store.read(CHARGES)
    whole = charges[charges["perimeter"] == WHOLE].set_index("risk")
    bold = []
    rows: list[dict[str, Any]] = []

    def add(name: str, depth: int, gross: float, net: float, total: bool = False) -> None:
        marks = (" (retained)", " (retenu)") if name in retained else ("", "")
        label = tuple(_INDENT * depth + words + mark for words, mark in zip(LABELS[name], marks, strict=True))
        bold.extend([len(rows)] * total)
        rows.append({"label": label, "gross": gross, "net": net})

    def branch(risk: str, depth: int) -> None:
        if risk not in ("illiquidity", "health") or whole.loc[risk, ["gross", "net"]].any():
            add(risk, depth, whole["gross"][risk], whole["net"][risk], total=depth == 0)
            for part in _PARTS.get(risk, ()):
                branch(part, depth + 1)

    modules = ["market", "default", "life", "health"]
    for module in modules:
        branch(module, 0)
    add("diversification", 0, *(whole[basis]["bscr"] - whole[basis][modules].sum() for basis in ("gross", "net")))
    add("bscr", 0, whole["gross"]["bscr"], whole["net"]["bscr"], total=True)
    for name in (*_STEPS, "ring_fencing_adjustment", "scr"):
        add(name, 0, figures[name], float("nan"), total=name == "scr")
    columns = labelled_columns({"gross": "millions", "net": "millions"})
    return DataTable(in_millions("The tree of the SCR", "Arbre du SCR"), pd.DataFrame(rows), columns, bold)


def _charges_chart(store: Store) -> Chart:
    charges = store.read(CHARGES)
    risks = charges[(charges["perimeter"] == WHOLE) & charges["risk"].isin([*MARKET_RISKS, "default", *LIFE_RISKS])]
    risks = risks[risks[["gross", "net"]].max(axis=1) > 0.005 * risks["gross"].max()].sort_values("gross")

    def draw(axes: Any, say: Callable[[Text], str]) -> None:
        for shift, basis in ((0.2, "gross"), (-0.2, "net")):
            axes.barh([n + shift for n in range(len(risks))], risks[basis] / 1e6, 0.4, label=say(LABELS[basis]))
        axes.set_yticks(range(len(risks)), [say(LABELS[risk]) for risk in risks["risk"]])
        axes.legend(loc="lower right")

    title = in_millions("Charges before and after profit sharing", "Exigences avant et après absorption par la PB")
    return Chart(title, draw, 3.6)


def _run_off_chart(store: Store) -> Chart:
    run_off = store.read(RUN_OFF)

    def draw(axes: Any, say: Callable[[Text], str]) -> None:
        axes.plot(run_off["year"], run_off["scr"] / 1e6)
        axes.set(xlabel=say(("Year", "Année")), ylim=(0, None))

    return Chart(in_millions("The SCR behind the risk margin", "SCR projeté de la marge de risque"), draw, 2.4)


def _side_by_side(title: Text, results: Results, runs: Mapping[str, Text]) -> DataTable:
    rows = pd.DataFrame([{"label": label, **results[run]} for run, label in runs.items()])
    return DataTable(title, rows, labelled_columns(_POSITION))


def _ring_fencing(store: Store, results: Results, applied: bool) -> list[Block]:
    parts = store.read(REQUIREMENTS)
    parts = parts[parts["perimeter"] != WHOLE].reset_index(drop=True)
    labels = [LABELS["remaining"] if name == REMAINING else name for name in parts["perimeter"]]
    amounts = ("bscr", *_STEPS, "scr", "excess_of_assets", "restricted_own_funds", "deduction")
    runs = {name: LABELS[name] for name in ("ring_fenced", "not_ring_fenced")}
    english, french = runs[reported := "ring_fenced" if applied else "not_ring_fenced"]
    runs[reported] = f"{english} (reported)", f"{french} (publié)"
    return [
        _side_by_side(in_millions("With and without ring-fencing", "Avec et sans cantonnement"), results, runs),
        DataTable(
            in_millions("Notional SCRs", "SCR notionnels"),
            parts.assign(label=labels),
            labelled_columns(dict.fromkeys(amounts, "millions")),
        ),
    ]


def _bridge(store: Store) -> DataTable:
    levels = store.read(BRIDGE).set_index("step")
    rows = pd.concat([levels.iloc[:1], levels.diff().iloc[1:], levels.iloc[-1:]], ignore_index=True)
    labels = ["2015", *(LABELS[f"{step}_step"] for step in levels.index[1:]), "2027"]
    title = in_millions("From the rules of 2015 to those of 2027", "Des règles de 2015 à celles de 2027")
    return DataTable(
        title,
        rows.assign(label=labels),
        labelled_columns(_POSITION | {"solvency_ratio": "percent"}),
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


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    results = load_results(store)
    basis = store.read(BASIS).iloc[0]
    figures = results["reported"]
    shown: dict[str, Style] = {"regime": "text", "solvency_ratio": "ratio", "solvency_ratio_stderr": "percent"}
    shown["mcr_ratio"] = "ratio"
    shown |= dict.fromkeys(("symmetric_adjustment", "volatility_adjustment", "credit_spread_sensitivity"), "percent")
    known = {"regime": basis["regime"], **figures}
    headline = Figures([(LABELS[name], known[name], style) for name, style in shown.items() if name in known])
    position: list[Block] = [*_warnings(basis), headline, _balance_chart(store), _balance_sheet(store)]
    position += [*other_business(store, figures), _own_funds(figures)]
    if "unadjusted" in results and figures["volatility_adjustment"]:
        title = in_millions("With and without the volatility adjustment", "Avec et sans correction pour volatilité")
        position.append(_side_by_side(title, results, {name: LABELS[name] for name in ("reported", "unadjusted")}))
    if "2027" in results:
        position.append(_bridge(store))
    capital: list[Block] = [_tree(store, figures, {basis["interest"], basis["lapse"]}), _GROSS_AND_NET]
    capital += [_charges_chart(store), life_selection(store)]
    if "ring_fenced" in results:
        capital += _ring_fencing(store, results, basis["ring_fenced"])
    return [
        Section(("Prudential balance sheet", "Bilan prudentiel"), position),
        Section(
            ("Capital requirement", "Capital de solvabilité requis"), [*capital, _run_off_chart(store), checks(store)]
        ),
    ]
