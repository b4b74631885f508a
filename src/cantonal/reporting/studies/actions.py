"""The report of a search for management actions."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from cantonal.messages import Language, Text
from cantonal.reporting.document import Block, Chart, DataTable, Figures, Paragraph, Section, Style
from cantonal.reporting.html import render
from cantonal.reporting.studies.common import SEGMENT, Notes, credited_title, reservations, warnings_of

_BASE = ("Base", "Référence")
_WINNER = ("Winner", "Meilleur candidat")
_CHANGE = ("Change", "Écart")
_PVFP = ("PVFP, EUR million", "PVFP, en millions d'euros")
_RATIO = ("Solvency ratio", "Ratio de solvabilité")
_BEST_ESTIMATE = ("Best estimate, EUR million", "Meilleure estimation, en millions d'euros")
_FRESH: dict[str, tuple[Text, Style]] = {
    "pvfp": (_PVFP, "millions"),
    "best_estimate": (_BEST_ESTIMATE, "millions"),
    "leakage": (("Leakage", "Fuite"), "percent"),
    "credited_rate": (("Credited rate", "Taux servi"), "percent"),
}
_SEARCHED: dict[str, tuple[Text, Style]] = {
    "pvfp": (_PVFP, "millions"),
    "own_funds": (("Own funds, EUR million", "Fonds propres, en millions d'euros"), "millions"),
    "scr": (("SCR, EUR million", "SCR, en millions d'euros"), "millions"),
    "solvency_ratio": (_RATIO, "percent"),
}
Tables = Mapping[str, pd.DataFrame]


def _side_by_side(
    title: Text, summary: pd.DataFrame, scenarios: str, shown: Mapping[str, tuple[Text, Style]]
) -> DataTable:
    rows = summary[summary["scenarios"] == scenarios].set_index("figure")[["base", "winner", "change"]].T
    return DataTable(
        title, rows.assign(policy=[_BASE, _WINNER, _CHANGE]), {"policy": ("", "text"), **shown}, bold_rows=[2]
    )


def _by_segment(title: Text, rows: pd.DataFrame, style: Style) -> DataTable:
    compared = {"base": (_BASE, style), "winner": (_WINNER, style), "change": (_CHANGE, style)}
    return DataTable(title, rows, SEGMENT | compared)


def _policy(figures: Mapping[str, Any], tables: Tables) -> list[Block]:
    headline = Figures(
        [
            (("Base PVFP", "PVFP de référence"), figures["base_pvfp"], "millions"),
            (("PVFP of the chosen policy", "PVFP de la politique retenue"), figures["best_pvfp"], "millions"),
            (("Gain, EUR", "Gain, en euros"), figures["gain"], "amount"),
            (("Its standard error", "Son erreur type"), figures["gain_stderr"], "amount"),
        ]
    )
    count = figures["fresh_scenarios"]
    basis = (
        f"One policy holds on every scenario. These figures come from {count} scenarios that the search has not seen.",
        f"Une même politique vaut dans tous les scénarios. Ces chiffres viennent de {count} scénarios que la recherche"
        " n'a pas vus.",
    )
    advice = (
        (
            "To adopt the policy, copy projection.yaml from this folder to params/, and close again.",
            "Pour adopter cette politique, copiez projection.yaml de ce dossier vers params/, et refaites l'arrêté.",
        )
        if figures["settings"]
        else ("The base settings are kept.", "Les paramètres de référence sont conservés.")
    )
    columns: dict[str, tuple[Text, Style]] = {
        "parameter": (("Parameter", "Paramètre"), "text"),
        "base": (_BASE, "text"),
        "winner": (_WINNER, "text"),
    }
    changed = [DataTable(("Settings that change", "Paramètres modifiés"), tables["settings"], columns)]
    return [headline, Paragraph(basis), *(changed if len(tables["settings"]) else []), Paragraph(advice)]


def _who_pays(tables: Tables, years: int) -> list[Block]:
    reading = (
        "The assets are the same under every policy, so what shareholders gain comes out of the best estimate: out of"
        " policyholders' benefits, or of expenses. A gain that came from leakage would be an error"
        " of the model, so leakage is shown before any correction.",
        "L'actif est le même pour toutes les politiques : le gain des actionnaires est pris sur la meilleure"
        " estimation, donc sur les prestations des assurés ou sur les frais. Un gain tiré de la fuite serait une"
        " erreur du modèle ; elle est donc donnée avant toute correction.",
    )
    return [
        Paragraph(reading),
        _side_by_side(("On the fresh scenarios", "Sur les nouveaux scénarios"), tables["summary"], "fresh", _FRESH),
        _by_segment(_BEST_ESTIMATE, tables["best_estimate"], "millions"),
        _by_segment(credited_title(years), tables["credited_rates"], "percent"),
    ]


def _solvency(figures: Mapping[str, Any], tables: Tables) -> list[Block]:
    measured = tables["candidates"].dropna(subset="solvency_ratio")

    def draw(axes: Any, say: Callable[[Text], str]) -> None:
        roles = (("", ("Other candidates", "Autres candidats"), "o"), ("base", _BASE, "s"), ("winner", _WINNER, "D"))
        for role, label, marker in roles:
            if len(rows := measured[measured["role"] == role]):
                axes.scatter(100 * rows["solvency_ratio"], rows["pvfp"] / 1e6, marker=marker, label=say(label))
        if figures["solvency_floor"] is not None:
            floor = say(("Solvency floor", "Plancher de solvabilité"))
            axes.axvline(100 * figures["solvency_floor"], color="grey", linestyle="--", linewidth=1, label=floor)
        axes.set(xlabel=f"{say(_RATIO)}, %", ylabel=say(_PVFP))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))

    title = ("On the search's scenarios, with every shock rerun", "Sur les scénarios de la recherche, chocs recalculés")
    return [
        _side_by_side(title, tables["summary"], "search", _SEARCHED),
        Chart(("PVFP against solvency", "PVFP et solvabilité"), draw, height=3.5),
    ]


def _search(figures: Mapping[str, Any], tables: Tables) -> list[Block]:
    steps = tables["progress"]
    candidates = tables["candidates"]

    def draw(axes: Any, say: Callable[[Text], str]) -> None:
        best = say(("Best admissible so far", "Meilleur candidat admissible"))
        axes.step(steps["evaluations"], steps["best_pvfp"] / 1e6, where="post", marker=".", label=best)
        base = candidates["pvfp"][candidates["role"] == "base"].iloc[0]
        axes.axhline(base / 1e6, color="grey", linestyle="--", linewidth=1, label=say(_BASE))
        axes.set(xlabel=say(("Settings tried", "Paramétrages essayés")), ylabel=say(_PVFP))
        axes.legend()

    counts = Figures(
        [
            (("Settings in the space", "Paramétrages possibles"), figures["space"], "integer"),
            (("Projected", "Projetés"), len(candidates), "integer"),
            (
                ("Rejected for leakage or rates", "Écartés (fuite ou taux)"),
                (~candidates["admissible"]).sum(),
                "integer",
            ),
            (("Scenarios", "Scénarios"), figures["scenarios"], "integer"),
        ]
    )
    return [counts, Chart(("Progress", "Progression"), draw)]


def _foresight(bound: Mapping[str, Any]) -> list[Block]:
    caution = (
        "Here each scenario has its own best settings, chosen in the knowledge of its future and without constraints."
        " No insurer can act so: it bounds what any fixed policy can gain, and must not enter a best estimate.",
        "Ici chaque scénario a ses propres paramètres, choisis en connaissant son avenir et sans contrainte. Aucun"
        " assureur ne le peut : c'est une borne du gain de toute politique fixe, à exclure d'une meilleure estimation.",
    )
    gains = Figures(
        [
            (("Scenarios", "Scénarios"), bound["scenarios"], "integer"),
            (("Bound on the gain, EUR million", "Borne du gain, en millions d'euros"), bound["gain_bound"], "millions"),
            (("The winner's gain on them", "Gain du meilleur candidat"), bound["policy_gain"], "millions"),
        ]
    )
    return [Paragraph(caution, "warning"), gains]


def actions_report(
    tag: str,
    figures: Mapping[str, Any],
    tables: Tables,
    credited_years: int,
    notes: Notes,
    language: Language = "en",
) -> str:
    """One HTML page, from the figures and tables of a `cantonal.studies.Outcome`."""
    policy = [*warnings_of(notes), *_policy(figures, tables)]
    sections = [
        Section(("The policy, EUR million", "La politique, en millions d'euros"), policy),
        Section(("Who pays", "Qui paie"), _who_pays(tables, credited_years)),
        Section(("Solvency", "Solvabilité"), _solvency(figures, tables)),
        Section(("The search", "La recherche"), _search(figures, tables)),
    ]
    if "perfect_foresight" in figures:
        title = ("Perfect-foresight bound", "Borne en prévision parfaite")
        sections.append(Section(title, _foresight(figures["perfect_foresight"])))
    return render(
        (f"Management actions, on {tag}", f"Décisions de gestion, sur {tag}"), sections + reservations(notes), language
    )
