"""What funds hold, from the table `look_through` and from TPT files."""

from collections.abc import Collection

import pandas as pd

from cantonal.alm.portfolio import OPTIONAL_COLUMNS
from cantonal.errors import Fault
from cantonal.inputs.portfolio.columns import LOOK_THROUGH
from cantonal.inputs.tabular.causes import NOT_A_CURRENCY
from cantonal.inputs.tabular.findings import Sieve
from cantonal.messages import Message, Warn

WEIGHT_TOLERANCE = 0.02
_ROUNDING = 1e-12


def sift_contents(sieve: Sieve, weight: str, warn: Warn) -> None:
    """Each fund's weights come out adding up to 1. `weight` is the heading of their column."""
    parts = sieve.table
    totals = parts.groupby("holding")["weight"].transform("sum")
    if not sieve.faults:
        for row in parts.index[~parts["holding"].duplicated() & ((totals - 1).abs() > _ROUNDING)]:
            holding = parts["holding"][row]
            if abs(totals[row] - 1) > WEIGHT_TOLERANCE + _ROUNDING:
                cause = Message(
                    "the weights of {holding} add up to {total:.2%}, not 100% within {tolerance:.0%}",
                    "les poids de {holding} totalisent {total:.2%}, et non 100 % à {tolerance:.0%} près",
                    holding=holding,
                    total=totals[row],
                    tolerance=WEIGHT_TOLERANCE,
                )
                sieve.faults.append(Fault(cause, sieve.file, int(row), weight))
            elif abs(totals[row] - 1) >= 1e-4:
                english = "the weights of {holding} add up to {total:.2%}, and are rescaled to 100%"
                french = "les poids de {holding} totalisent {total:.2%}, et sont ramenés à 100 %"
                warn(Message(english, french, holding=holding, total=totals[row]))
    sieve.table = parts.assign(weight=parts["weight"] / totals)
    cause = Message(
        "is negative, which only that of cash may be", "le poids est négatif, ce qui n'est admis que pour la trésorerie"
    )
    sieve.refuse((parts["weight"] < 0) & (parts["class"] != "cash"), weight, cause)


def sift_look_through(sieve: Sieve, funds: Collection[str] | None, warn: Warn) -> None:
    """`funds` are the ids of the collective lines of `assets`, if all of that table could be read."""
    sift_contents(sieve, "weight", warn)
    parts = sieve.table
    cause = Message("bonds need a duration", "des obligations demandent une duration")
    sieve.refuse((parts["class"] == "bonds") & sieve.column("duration").isna(), "duration", cause)
    currency = sieve.column("currency").astype("str").fillna("EUR")
    sieve.refuse(~currency.str.fullmatch("[A-Z]{3}"), "currency", NOT_A_CURRENCY)
    if funds is not None:
        cause = Message(
            "is not the id of a collective line of assets",
            "ce n'est pas l'identifiant d'une ligne d'OPC de la table assets",
        )
        sieve.refuse(~parts["holding"].isin(funds), "holding", cause)


def join_contents(sieves: list[Sieve]) -> Sieve:
    """The rows of all the sources. A fund is described by one of them."""
    sources: dict[str, str | None] = {}
    faults = [fault for sieve in sieves for fault in sieve.faults]
    for sieve in sieves:
        for row, holding in sieve.table["holding"].drop_duplicates().items():
            if holding in sources:
                cause = Message(
                    "{holding} is described in {source} too: keep one",
                    "{holding} est aussi décrit dans {source} : ne gardez qu'une description",
                    holding=holding,
                    source=sources[holding],
                )
                faults.append(Fault(cause, sieve.file, int(str(row)), "holding"))
            sources[holding] = sieve.file
    table = pd.concat([sieve.table for sieve in sieves]).reindex(columns=[column.name for column in LOOK_THROUGH])
    table = table.astype(
        {name: "str" for name, default in OPTIONAL_COLUMNS["look_through"].items() if type(default) is str}
    )
    fund_dates = [each for sieve in sieves for each in sieve.table.attrs.get("fund_dates", ())]
    table.attrs = {"file": sieves[0].file, "dates": sieves[0].table.attrs.get("dates", ()), "fund_dates": fund_dates}
    return Sieve(table, faults)
