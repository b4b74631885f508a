"""The solvency position in words."""

from collections.abc import Iterator

from cantonal.glossary import in_a_sentence
from cantonal.messages import Message, Text, bracketed, joined
from cantonal.reporting.comparison import Summary, figure
from cantonal.reporting.document import Paragraph
from cantonal.reporting.formats import both, in_points, long_date, millions
from cantonal.reporting.labels import LABELS, rules_name
from cantonal.solvency.formulas import LIFE_RISKS, MARKET_RISKS
from cantonal.tables.breakdown import Breakdown

_RISKS_NAMED = 3


def _ratio(ratio: float | None) -> Text:
    """With decimals where it would otherwise read as 100%."""
    return both(ratio, "percent" if ratio is not None and abs(ratio - 1) <= 0.005 else "ratio")


def _cover(summary: Summary) -> Iterator[Paragraph]:
    margin = summary["own_funds"] - summary["scr"]
    values = {
        "day": long_date(summary["valuation_date"]),
        "own_funds": millions(summary["own_funds"]),
        "scr": millions(summary["scr"]),
        "ratio": _ratio(summary["solvency_ratio"]),
        "margin": millions(abs(margin)),
    }
    covered = Message(
        "At {day} the company meets its solvency capital requirement (SCR). Eligible own funds of {own_funds} are "
        "{ratio} of an SCR of {scr}, which leaves {margin} to spare.",
        "Au {day}, l'organisme couvre son capital de solvabilité requis (SCR). Les fonds propres éligibles, "
        "{own_funds}, représentent {ratio} d'un SCR de {scr}, soit un excédent de {margin}.",
        **values,
    )
    short = Message(
        "At {day} eligible own funds of {own_funds} do not cover the solvency capital requirement (SCR) of {scr}. The "
        "ratio is {ratio}, and {margin} is missing.",
        "Au {day}, les fonds propres éligibles, {own_funds}, ne couvrent pas le capital de solvabilité requis (SCR), "
        "de {scr}. Le ratio est de {ratio}, et il manque {margin}.",
        **values,
    )
    minimum = figure(summary, "mcr_ratio")
    cover = _ratio(minimum)
    sentences = [covered if margin >= 0 else short]
    if minimum is not None and minimum >= 1:
        english = "The minimum capital requirement (MCR) is covered at {cover}."
        sentences.append(Message(english, "Le minimum de capital requis (MCR) est couvert à {cover}.", cover=cover))
    yield Paragraph(joined(sentences, " "), "lead" if margin >= 0 else "bad")
    if minimum is not None and minimum < 1:
        english = "The minimum capital requirement (MCR) is not met: its ratio is {cover}."
        french = "Le minimum de capital requis (MCR) n'est pas respecté : sa couverture est de {cover}."
        yield Paragraph(Message(english, french, cover=cover), "bad")


def _movement(summary: Summary, previous: Summary) -> Text:
    ratio, own_funds, scr = (figure(previous, key) for key in ("solvency_ratio", "own_funds", "scr"))
    if ratio is None or own_funds is None or scr is None or not scr:
        return "There is no earlier ratio to compare with.", "Aucun ratio antérieur n'est disponible pour comparaison."
    day = previous.get("valuation_date")
    from_own_funds = (summary["own_funds"] - own_funds) / scr
    return Message(
        "Since {day} the ratio has moved by {change}: {from_own_funds} through own funds, and {from_scr} "
        "through the SCR.",
        "Depuis le {day}, le ratio a varié de {change} : {from_own_funds} du fait des fonds propres, et "
        "{from_scr} du fait du SCR.",
        day=long_date(day) if day else ("the previous close", "dernier arrêté"),
        change=in_points(summary["solvency_ratio"] - ratio),
        from_own_funds=both(from_own_funds, "points"),
        from_scr=both(summary["solvency_ratio"] - ratio - from_own_funds, "points"),
    )


def _largest_risks(breakdown: Breakdown) -> Iterator[Text]:
    charges = breakdown["gross_charges"]
    risks = [risk for risk in (*MARKET_RISKS, *LIFE_RISKS, "default", "health") if charges.get(risk)]
    named = [
        bracketed(in_a_sentence(LABELS[risk]), millions(charges[risk]))
        for risk in sorted(risks, key=charges.__getitem__, reverse=True)[:_RISKS_NAMED]
    ]
    if named:
        yield Message(
            "The largest risks, before any absorption, are: {risks}.",
            "Les principaux risques, avant absorption, sont : {risks}.",
            risks=joined(named),
        )


def _precision(summary: Summary) -> Iterator[Text]:
    if error := figure(summary, "solvency_ratio_stderr"):
        yield Message(
            "Sampling alone gives the ratio a standard error of {error}.",
            "Du fait du tirage des scénarios, le ratio a une erreur type de {error}.",
            error=in_points(error, signed=False),
        )


def _changed_rules(summary: Summary, previous: Summary) -> Iterator[Paragraph]:
    if (regime := str(previous.get("regime", summary["regime"]))) != summary["regime"]:
        text = Message(
            "The previous close was made under the {rules}, so part of each change comes from the rules.",
            "L'arrêté précédent appliquait les {rules} : une part de chaque variation vient donc des règles.",
            rules=rules_name(regime, summary["valuation_date"]),
        )
        yield Paragraph(text, "warning")


def conclusion(summary: Summary, previous: Summary, breakdown: Breakdown | None = None) -> list[Paragraph]:
    sentences = [_movement(summary, previous), *(_largest_risks(breakdown) if breakdown else ()), *_precision(summary)]
    return [*_cover(summary), Paragraph(joined(sentences, " ")), *_changed_rules(summary, previous)]
