"""The report of a search for management actions."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from cantonal.glossary import TERMS
from cantonal.messages import Language, Message, Text
from cantonal.reporting.comparison import points
from cantonal.reporting.document import Block, Chart, Columns, DataTable, Paragraph, Say, Section, Style, in_millions
from cantonal.reporting.formats import both, millions
from cantonal.reporting.studies.change_words import key_name, value_name
from cantonal.reporting.studies.common import (
    SEGMENT,
    Notes,
    Subject,
    credited_title,
    named_segments,
    reservations,
    study_page,
    warnings_of,
)
from cantonal.reporting.studies.workbook import write_tables

_BASE = ("Base", "Référence")
_WINNER = ("Best candidate", "Meilleur candidat")
_CHANGE = ("Change", "Écart")
_PVFP = in_millions("PVFP", "PVFP")
_RATIO = TERMS["solvency_ratio"]
_POLICY: Columns = {"policy": (("Policy", "Politique"), "text")}
_FRESH: Columns = {
    "pvfp": (TERMS["pvfp"], "small_millions"),
    "best_estimate": (TERMS["best_estimate"], "small_millions"),
    "leakage": (TERMS["leakage"], "percent"),
    "credited_rate": (TERMS["credited_rate"], "percent"),
}
_SEARCHED: Columns = {
    **{name: (TERMS[name], "small_millions") for name in ("pvfp", "own_funds", "scr")},
    "solvency_ratio": (_RATIO, "ratio"),
}
Tables = Mapping[str, pd.DataFrame]


def _by_policy(summary: pd.DataFrame, scenarios: str) -> pd.DataFrame:
    rows = summary[summary["scenarios"] == scenarios].set_index("figure")[["base", "winner", "change"]].T
    return rows.assign(policy=[_BASE, _WINNER, _CHANGE])


def _side_by_side(
    title: Text, summary: pd.DataFrame, scenarios: str, shown: Mapping[str, tuple[Text, Style]]
) -> DataTable:
    rows = _by_policy(summary, scenarios)
    if "solvency_ratio" in shown:
        base, winner, change = rows["solvency_ratio"]
        rows["solvency_ratio"] = [both(base, "ratio"), both(winner, "ratio"), points(change)]
    return DataTable(title, rows, {**_POLICY, **shown}, bold_rows=[2])


def _by_segment(title: Text, rows: pd.DataFrame, style: Style) -> DataTable:
    compared = {"base": (_BASE, style), "winner": (_WINNER, style), "change": (_CHANGE, style)}
    return DataTable(title, named_segments(rows[rows[["base", "winner"]].any(axis=1)]), SEGMENT | compared)


def with_future_annuities(rows: pd.DataFrame) -> pd.DataFrame:
    """They go with the euro savings that will buy them: alone, their best estimate is net of that price."""
    in_euros = rows["product"].isin(rows["product"][rows["line"] == "euro"])
    lines = rows["line"].mask(in_euros & (rows["line"] == "annuity"), "euro")
    return rows.assign(line=lines).groupby(list(SEGMENT), sort=False, as_index=False).sum()


def _finding(figures: Mapping[str, Any]) -> Text:
    if not figures["settings"]:
        return Message(
            "The base policy is kept, with a present value of future profits (PVFP) of {base}.",
            "La politique de référence est conservée, pour une valeur actuelle des profits futurs (PVFP) de {base}.",
            base=millions(figures["base_pvfp"], "small_millions"),
        )
    return Message(
        "The policy below takes the present value of future profits (PVFP) from {base} to {best}: a change of {gain}, "
        "with a standard error of {error}. The solvency ratio goes from {before} to {after}.",
        "La politique ci-dessous porte la valeur actuelle des profits futurs (PVFP) de {base} à {best}, soit un écart "
        "de {gain}, pour une erreur type de {error}. Le ratio de solvabilité passe de {before} à {after}.",
        base=millions(figures["base_pvfp"], "small_millions"),
        best=millions(figures["best_pvfp"], "small_millions"),
        gain=millions(figures["gain"], "small_millions"),
        error=millions(figures["gain_stderr"], "small_millions"),
        before=both(figures["base_solvency_ratio"], "ratio"),
        after=both(figures["best_solvency_ratio"], "ratio"),
    )


def _policy(figures: Mapping[str, Any], notes: Notes) -> list[Block]:
    basis = Message(
        "One policy holds on every scenario. The PVFP comes from {count:,} scenarios that the search has not "
        "seen, and so differs from the close's by the sampling error.",
        "Une même politique vaut dans tous les scénarios. La PVFP vient de {count:,} scénarios que la recherche n'a "
        "pas vus : elle s'écarte donc de celle de l'arrêté, de l'erreur d'échantillonnage.",
        count=figures["fresh_scenarios"],
    )
    return [Paragraph(_finding(figures), "lead"), *warnings_of(notes), Paragraph(basis)]


def _changes(tables: Tables) -> list[DataTable]:
    """Nothing, if the best candidate is the base."""
    rows = [
        {"action": key_name(key), "base": value_name(key, base), "winner": value_name(key, winner)}
        for key, base, winner in tables["settings"].itertuples(index=False)
        if base != winner
    ]
    columns: Columns = {
        "action": (("Action", "Décision"), "text"),
        "base": (_BASE, "text"),
        "winner": (_WINNER, "text"),
    }
    title = ("What the best candidate changes", "Ce que change le meilleur candidat")
    return [DataTable(title, pd.DataFrame(rows, dtype=object), columns)] if rows else []


def _who_pays(tables: Tables, years: int) -> list[Block]:
    reading = (
        "The assets are the same under every policy, so what the insurer gains comes out of the best estimate: out of"
        " policyholders' benefits, or of expenses. A gain that came from leakage would be an error"
        " of the model, so leakage is shown before any correction.",
        "L'actif est le même pour toutes les politiques : le gain de l'assureur est pris sur la meilleure"
        " estimation, donc sur les prestations des assurés ou sur les frais. Un gain tiré de l'écart de"
        " convergence serait une erreur du modèle ; cet écart est donc donné avant toute correction.",
    )
    title = in_millions(
        "Best estimate of the business projected, future annuities included",
        "Meilleure estimation des contrats projetés, rentes futures comprises",
    )
    return [
        Paragraph(reading),
        _side_by_side(
            in_millions("On the fresh scenarios", "Sur les nouveaux scénarios"), tables["summary"], "fresh", _FRESH
        ),
        _by_segment(title, with_future_annuities(tables["best_estimate"]), "small_millions"),
        _by_segment(credited_title(years), tables["credited_rates"], "percent"),
    ]


def _solvency(figures: Mapping[str, Any], tables: Tables) -> list[Block]:
    measured = tables["candidates"].dropna(subset="solvency_ratio")

    def draw(axes: Any, say: Say) -> None:
        roles = (("", ("Other candidates", "Autres candidats"), 4), ("base", _BASE, 10), ("winner", _WINNER, 7))
        for role, label, size in roles:
            if len(rows := measured[measured["role"] == role]):
                axes.plot(100 * rows["solvency_ratio"], rows["pvfp"] / 1e6, "o", markersize=size, label=say(label))
        if figures["solvency_floor"] is not None:
            floor = say(("Solvency floor", "Plancher de solvabilité"))
            axes.axvline(100 * figures["solvency_floor"], color="grey", linestyle="--", linewidth=1, label=floor)
        axes.set(xlabel=f"{say(_RATIO)}, %", ylabel=say(_PVFP))

    title = in_millions(
        "On the search's scenarios, with every shock rerun", "Sur les scénarios de la recherche, chocs recalculés"
    )
    return [
        _side_by_side(title, tables["summary"], "search", _SEARCHED),
        Chart(("PVFP against solvency", "PVFP et solvabilité"), draw, height=2.8),
    ]


def _search(figures: Mapping[str, Any], tables: Tables) -> list[Block]:
    steps = tables["progress"]
    candidates = tables["candidates"]

    def draw(axes: Any, say: Say) -> None:
        best = say(("Best admissible so far", "Meilleur candidat admissible"))
        axes.step(steps["evaluations"], steps["best_pvfp"] / 1e6, where="post", marker=".", label=best)
        base = candidates["pvfp"][candidates["role"] == "base"].iloc[0]
        axes.axhline(base / 1e6, color="grey", linestyle="--", linewidth=1, label=say(_BASE))
        axes.set(xlabel=say(("Settings tried", "Paramétrages essayés")), ylabel=say(_PVFP))
        axes.locator_params(axis="x", integer=True)

    counts = Message(
        "Of {space:,} possible policies, {tried:,} were projected, on {scenarios:,} scenarios. Rejected for their "
        "leakage or their credited rates: {rejected:,}.",
        "Sur {space:,} politiques possibles, {tried:,} ont été projetées, sur {scenarios:,} scénarios. Écartées pour "
        "leur écart de convergence ou leurs taux servis : {rejected:,}.",
        space=figures["space"],
        tried=len(candidates),
        scenarios=figures["scenarios"],
        rejected=int((~candidates["admissible"]).sum()),
    )
    return [Paragraph(counts), Chart(("Progress", "Progression"), draw, 2.4)]


def _foresight(bound: Mapping[str, Any]) -> list[Block]:
    caution = (
        "Here each scenario has its own best settings, chosen in the knowledge of its future and without constraints."
        " No insurer can act so: it bounds what any fixed policy can gain, and must not enter a best estimate.",
        "Ici chaque scénario a ses propres paramètres, choisis en connaissant son avenir et sans contrainte. Aucun"
        " assureur ne le peut : c'est une borne du gain de toute politique fixe, à exclure d'une meilleure estimation.",
    )
    gains = Message(
        "On {count:,} scenarios the bound is {bound}, and the best candidate gains {gain}.",
        "Sur {count:,} scénarios, la borne est de {bound}, et le meilleur candidat gagne {gain}.",
        count=bound["scenarios"],
        bound=millions(bound["gain_bound"], "small_millions"),
        gain=millions(bound["policy_gain"], "small_millions"),
    )
    return [Paragraph(caution, "warning"), Paragraph(gains)]


def write_actions(path: Path, tables: Tables, language: Language) -> None:
    """The plain tables, for scripts, then the page's tables in euros, on which the workbook opens."""
    fresh, searched = (_by_policy(tables["summary"], scenarios) for scenarios in ("fresh", "search"))
    by_product = with_future_annuities(tables["best_estimate"])
    shown = [
        DataTable(("On fresh scenarios, EUR", "Nouveaux scénarios, en euros"), fresh, {**_POLICY, **_FRESH}),
        *(replace(each, title=("Actions changed", "Décisions modifiées")) for each in _changes(tables)),
        _by_segment(("Best estimate, EUR", "Meilleure estimation, en euros"), by_product, "small_millions"),
        _by_segment(("Credited rates", "Taux servis"), tables["credited_rates"], "percent"),
        DataTable(("Solvency, EUR", "Solvabilité, en euros"), searched, {**_POLICY, **_SEARCHED}),
    ]
    write_tables(path, shown, language, tables)


def actions_report(
    tag: str,
    figures: Mapping[str, Any],
    tables: Tables,
    credited_years: int,
    notes: Notes,
    language: Language = "en",
    subject: Subject | None = None,
) -> str:
    """One HTML page, from the figures and tables of a `cantonal.studies.Outcome`."""
    changes = _changes(tables)
    sections = [Section(("The policy", "La politique de gestion"), [*_policy(figures, notes), *changes])]
    if changes:
        sections.append(Section(("Who pays", "Qui paie"), _who_pays(tables, credited_years)))
    if tables["candidates"]["solvency_ratio"].count() > 1:
        sections.append(Section(("Solvency", "Solvabilité"), _solvency(figures, tables)))
    sections.append(Section(("The search", "La recherche"), _search(figures, tables)))
    if "perfect_foresight" in figures:
        title = ("Perfect-foresight bound", "Borne en prévision parfaite")
        sections.append(Section(title, _foresight(figures["perfect_foresight"])))
    name = ("Management actions", "Décisions de gestion")
    return study_page(name, tag, sections + reservations(notes), language, subject)
