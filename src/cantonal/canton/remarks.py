"""What a user must be told of a split, in English and in French."""

from collections.abc import Iterable

from cantonal.canton.selection import Selection

Remark = tuple[str, str]

NO_OTHER_POLICYHOLDERS: Remark = (
    "no euro contract stays in the general fund: the canton takes the whole profit-sharing reserve, and its bonds"
    " mirror the book",
    "aucun contrat en euros ne reste au fonds général : le canton reçoit toute la PPE, et ses obligations reproduisent"
    " le portefeuille",
)
_TIMED_OUT: Remark = (
    "the exact search reached its time limit: the split is not proven best, and a rerun may give another",
    "la recherche exacte a atteint sa limite de temps : le découpage n'est pas prouvé optimal, et un autre calcul peut"
    " en donner un autre",
)
_FRENCH = {"bonds": "obligations", "equity": "actions", "property": "immobilier", "bond_fund": "OPC obligataires"}


def _french(text: str) -> str:
    return text.replace(".", ",").replace("%", " %")


def shortfall(selection: Selection) -> Remark:
    """The worst gap and its cause."""
    name, gap, bound = selection.binding, selection.worst_gap, selection.bound
    target, reached = (selection.of_canton(column)[name] for column in ("target", "reached"))
    english = f"the worst gap is {gap:.3%}, and the target that binds is {name}: {reached:.6g} reached for {target:.6g}"
    french = f"l'écart maximal est de {gap:.3%}, et la cible qui contraint est {name} : {reached:.6g} pour {target:.6g}"
    if selection.out_of_reach:
        english += f" (even with cut lines the worst gap is {bound:.3%} or more)"
        french += f" (même en coupant des lignes, l'écart maximal est d'au moins {bound:.3%})"
    return english, _french(french)


def on_bonds(selection: Selection) -> list[Remark]:
    """Targets out of reach, buckets missed, and a search cut short."""
    remarks = [_TIMED_OUT] * selection.timed_out
    if selection.out_of_reach:
        english, french = shortfall(selection)
        remarks.append(
            (
                f"the bond targets cannot all be met: {english}",
                f"les cibles obligataires sont hors d'atteinte : {french}",
            )
        )
    if missed := [f"{row.start:g} to {row.end:g}" for row in selection.ladder.itertuples() if not row.met]:
        french = _french(", ".join(missed).replace("to", "à"))
        remarks.append(
            (
                f"the canton's liquidity ladder is missed for durations of {', '.join(missed)} years",
                f"l'échelle de liquidité du canton n'est pas respectée pour les durations de {french} ans",
            )
        )
    return remarks


def on_whole_lines(name: str, selection: Selection) -> Remark:
    english, french = shortfall(selection)
    return (
        f"whole lines of {name} miss their targets: {english}",
        f"les lignes entières ({_FRENCH[name]}) manquent leurs cibles : {french}",
    )


def on_small_book(whole: Selection, pro_rata: bool) -> Remark:
    english, french = shortfall(whole)
    remedy = ("a few lines are cut", "quelques lignes sont donc coupées")
    if pro_rata:
        remedy = (
            "every line is cut pro rata, and the canton's bonds mirror the book",
            "chaque ligne est donc coupée au prorata, et les obligations du canton reproduisent le portefeuille",
        )
    return (
        f"there are too few bonds to go by whole line, with which {english}; so {remedy[0]}",
        f"il y a trop peu d'obligations pour les affecter entières, auquel cas {french} ; {remedy[1]}",
    )


def on_lack_of_cash(amount: float, classes: Iterable[str]) -> Remark:
    names, euros = list(classes), f"{amount:,.0f}"
    return (
        f"there is not enough cash to balance the funds, so {euros} euros of {' and '.join(names)} change fund as well",
        f"la trésorerie ne suffit pas à équilibrer les fonds : {euros.replace(',', ' ')} euros d'autres actifs"
        f" ({', '.join(_FRENCH[name] for name in names)}) changent aussi de fonds",
    )
