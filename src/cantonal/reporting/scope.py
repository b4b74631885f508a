"""What the figures of a close rest on, and what they leave out."""

from collections.abc import Iterator, Mapping

import pandas as pd

from cantonal.messages import Message, Text, joined
from cantonal.reporting.comparison import figure
from cantonal.reporting.document import Bullets
from cantonal.reporting.formats import both, counted, millions, years
from cantonal.reporting.labels import rules_name
from cantonal.reporting.record import Record
from cantonal.reporting.sections.assumptions import own_mortality
from cantonal.reporting.sections.parameter_list import defaults_kept
from cantonal.tables.core import Store
from cantonal.tables.mortality import SOURCES
from cantonal.tables.solvency import BASIS, PROVISIONS, load_results

RATE_MODELS: dict[str, Text] = {
    "hull-white": ("one-factor Hull-White model", "modèle de Hull-White à un facteur"),
    "g2": ("two-factor Gaussian model (G2++)", "modèle gaussien à deux facteurs (G2++)"),
    "cir++": ("shifted Cox-Ingersoll-Ross model (CIR++)", "modèle de Cox-Ingersoll-Ross décalé (CIR++)"),
    "dd-lmm": ("shifted LIBOR market model", "modèle de marché LIBOR décalé"),
    "bk2": ("shifted two-factor Black-Karasinski model", "modèle de Black-Karasinski décalé à deux facteurs"),
}
_NO_NEW_BUSINESS = (
    "New business and free payments. The book runs off, with its scheduled premiums.",
    "Les affaires nouvelles et les versements libres. Le portefeuille s'éteint, avec ses versements programmés.",
)
_NO_REINSURANCE = (
    "Reinsurance and health business, for which no figure was given.",
    "La réassurance et la santé, pour lesquelles aucun chiffre n'a été fourni.",
)
_NO_CREDIT = (
    "Defaults and moves of spreads within the scenarios. The SCR does shock spreads.",
    "Les défauts et les mouvements de spreads dans les scénarios. Le SCR, lui, choque les spreads.",
)
_OTHER_OMISSIONS = (
    (
        "Swaps, sold options, currency hedges and the renewal of hedges; the matching adjustment and transitional "
        "measures.",
        "Les swaps, les options vendues, les couvertures de change et le renouvellement des couvertures ; "
        "l'ajustement égalisateur et les mesures transitoires.",
    ),
    (
        "Any comparison of actual lapses, deaths and expenses with those assumed: the inputs hold no actuals of the"
        " period.",
        "Toute comparaison des rachats, décès et frais réels aux hypothèses : les données ne contiennent pas le"
        " réalisé de la période.",
    ),
)
_NO_IMPACT = (
    "The ratio without the volatility adjustment, which this close has not computed.",
    "Le ratio sans correction pour volatilité, que cet arrêté n'a pas calculé.",
)


def scenarios_in_words(summary: Mapping[str, object]) -> Message:
    esg = summary.get("esg")
    model = esg.get("rate_model") if isinstance(esg, Mapping) else None
    source = (
        Message("with rates from a {model}", "dont les taux suivent un {model}", model=RATE_MODELS[model])
        if model in RATE_MODELS
        else ("from a vendor", "issus d'un fournisseur")
    )
    return Message(
        "{count:,} risk-neutral scenarios over {horizon}, {source}.",
        "{count:,} scénarios risque-neutres sur {horizon}, {source}.",
        count=summary["scenarios"],
        horizon=years(int(figure(summary, "horizon") or 0)),
        source=source,
    )


def _life_tables(store: Store, has_exceptions: bool) -> Message:
    sources = store.read(SOURCES)
    national = ("a model of national mortality", "un modèle de la mortalité nationale")
    exceptions = (
        ", except for the products that have their own",
        ", sauf pour les produits qui ont leur propre mortalité",
    )
    own = (", set to the insured's own deaths", ", positionné sur les décès des assurés")
    return Message(
        "Life expectancies from {tables}{level}{exceptions}.",
        "Des espérances de vie données par {tables}{level}{exceptions}.",
        tables=joined(dict.fromkeys(table or national for table in sources["table"])),
        level=own if (sources["positioning"] == "insured").any() and not sources["table"].any() else "",
        exceptions=exceptions if has_exceptions else "",
    )


def _given(store: Store) -> pd.DataFrame:
    """The provisions of the business that is valued elsewhere."""
    return store.read(PROVISIONS).query("run == 'reported' and given")


def _rests_on(store: Store, record: Record) -> Iterator[Text]:
    summary = record.summary
    results = load_results(store)
    yield Message(
        "The standard formula under the {rules}, and the risk-free curve with a volatility adjustment of {adjustment}.",
        "La formule standard selon les {rules}, et la courbe sans risque, avec une correction pour volatilité de "
        "{adjustment}.",
        rules=rules_name(summary["regime"], summary["valuation_date"]),
        adjustment=both(results["reported"]["volatility_adjustment"], "percent"),
    )
    yield Message(
        "The company's files: {points} of contracts, and assets of {assets}.",
        "Les fichiers de l'organisme : {points} de contrats, et un actif de {assets}.",
        points=counted(summary["model_points"], ("line", "ligne"), ("lines", "lignes")),
        assets=millions(summary["assets_market_value"]),
    )
    yield scenarios_in_words(summary)
    yield _life_tables(store, bool(own_mortality(store, record)))
    yield defaults_kept(record)
    if len(given := _given(store)):
        yield Message(
            "Figures that another system supplies for other business, unchecked: a best estimate of {best_estimate}, "
            "and reinsurance recoverables of {recoverables}.",
            "Les chiffres qu'un autre système fournit pour d'autres activités, repris sans contrôle : {best_estimate}"
            " de meilleure estimation, et {recoverables} de provisions cédées.",
            best_estimate=millions(given["best_estimate"].sum()),
            recoverables=millions(given["recoverables"].sum()),
        )
    if "ring_fenced" in results:
        yield Message(
            "The choice to treat the canton as {reported}. The ratio is {fenced} if it is ring-fenced, and {pooled} if "
            "not.",
            "Le choix de traiter le canton comme {reported}. Le ratio est de {fenced} en fonds cantonné, et de "
            "{pooled} sinon.",
            reported=("ring-fenced", "un fonds cantonné")
            if store.read(BASIS)["ring_fenced"].iloc[0]
            else ("pooled with the rest", "mutualisé avec le reste"),
            fenced=both(results["ring_fenced"]["solvency_ratio"], "ratio"),
            pooled=both(results["not_ring_fenced"]["solvency_ratio"], "ratio"),
        )
    if "unadjusted" in results and results["reported"]["volatility_adjustment"]:
        yield Message(
            "The volatility adjustment, without which the ratio is {ratio}.",
            "La correction pour volatilité, sans laquelle le ratio est de {ratio}.",
            ratio=both(results["unadjusted"]["solvency_ratio"], "ratio"),
        )


def _leaves_out(store: Store, record: Record) -> Iterator[Text]:
    results = load_results(store)
    yield _NO_NEW_BUSINESS
    if _given(store).empty:
        yield _NO_REINSURANCE
    if not record.summary.get("credit"):
        yield _NO_CREDIT
    yield from _OTHER_OMISSIONS
    if "unadjusted" not in results and results["reported"]["volatility_adjustment"]:
        yield _NO_IMPACT


def scope(store: Store, record: Record) -> list[Bullets]:
    return [
        Bullets(("The figures rest on", "Les chiffres reposent sur"), list(_rests_on(store, record))),
        Bullets(("They leave out", "Restent hors périmètre"), list(_leaves_out(store, record))),
    ]
