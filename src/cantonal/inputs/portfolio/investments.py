"""From a custodian's lines to those of a portfolio: lots, clean values, perpetuals, and the dates of options."""

from datetime import date

import numpy as np
import pandas as pd

from cantonal.alm.portfolio import OPTIONAL_COLUMNS
from cantonal.inputs.portfolio.columns import SWAPTIONS
from cantonal.inputs.portfolio.years import years_to
from cantonal.inputs.tabular.findings import Sieve, some_rows
from cantonal.messages import Message, Warn

_OF_A_SECURITY = ("coupon", "maturity", "call_date", "coupon_type", "frequency", "margin", "currency")
_HIGHEST_RATE_STRIKE = 0.25


def _mention(rows: pd.Series, warn: Warn, english: str, french: str) -> None:
    if rows.any():
        warn(Message(english, french, rows=some_rows(rows.index[rows].to_numpy())))


def _sift_lots(sieve: Sieve, warn: Warn) -> None:
    """The second and later lots take #2, #3... after their id, and all keep it in `security`."""
    bonds = sieve.table
    for column in bonds.columns.intersection(_OF_A_SECURITY):
        default = OPTIONAL_COLUMNS["bonds"].get(column, np.nan)
        terms = pd.Series(pd.factorize(bonds[column].fillna(default))[0], bonds.index)
        _mention(
            terms != terms.groupby(bonds["id"]).transform("first"),
            warn,
            f"bonds: an earlier row has the same id as {{rows}}, and another {column}; each lot keeps its own",
            f"bonds : {{rows}} : même id qu'une ligne précédente, mais {column} diffère ; chaque lot garde sa valeur",
        )
    if not (lots := bonds["id"].duplicated(keep=False)).any():
        return
    english = "bonds: an earlier row is the same in every cell as {rows}; each is counted as a lot"
    _mention(
        bonds.duplicated(), warn, english, "bonds : une ligne identique précède {rows} ; chacune compte comme un lot"
    )
    rank = bonds.groupby("id").cumcount() + 1
    bonds["security"] = sieve.column("security").astype("str").fillna(bonds["id"].where(lots))
    bonds["id"] = bonds["id"].where(rank == 1, bonds["id"] + "#" + rank.astype(str))


def _sift_calls(sieve: Sieve, dated: bool, warn: Warn) -> None:
    """Until the valuation date is known, no call is past."""
    maturity = sieve.table["maturity"]
    call = sieve.column("call_date")
    perpetual = maturity == np.inf
    past = (call <= 0) & dated
    english = "bonds: a call_date that is past is ignored in {rows}⟦; give the next one⟧"
    _mention(
        past & ~perpetual, warn, english, "bonds : une call_date passée est ignorée sur {rows}⟦ ; donnez la suivante⟧"
    )
    call = call.mask(past | (call == np.inf))
    sieve.table = sieve.table.assign(call_date=call, perpetual=perpetual, maturity=maturity.mask(perpetual, call))
    cause = Message(
        "a perpetual needs the date of a call still to come",
        "une obligation perpétuelle demande une date de call à venir",
    )
    sieve.refuse(perpetual & call.isna(), "call_date", cause)
    sieve.refuse(call > maturity, "call_date", Message("is after the maturity", "la date est postérieure à l'échéance"))


def sift_bonds(sieve: Sieve, day: date | None, warn: Warn) -> None:
    """Terms come out in years from `day`, and values with their accrued interest."""
    for column in sieve.table.columns.intersection(["maturity", "call_date"]):
        sieve.table[column] = years_to(sieve.table[column], day or date.today())
    _sift_lots(sieve, warn)
    _sift_calls(sieve, day is not None, warn)
    pays = sieve.table["coupon"] > 0
    coupon_type = sieve.column("coupon_type")
    cause = Message(
        "is not 0, though the bond is a zero coupon",
        "le coupon n'est pas nul, alors que l'obligation est un zéro-coupon",
    )
    sieve.refuse(pays & (coupon_type == "zero"), "coupon", cause)
    never_paid = sieve.column("frequency") == 0
    cause = Message(
        "is 0, though the bond has coupons", "la fréquence est nulle, alors que l'obligation verse des coupons"
    )
    sieve.refuse(never_paid & (pays | (coupon_type == "floating")), "frequency", cause)
    accrued = sieve.column("accrued").fillna(0.0)
    too_large = accrued.abs() > 0.25 * sieve.table["nominal"]
    cause = Message(
        "is over a quarter of the nominal: give the interest alone, in euros",
        "le coupon couru dépasse le quart du nominal : donnez les seuls intérêts, en euros",
    )
    sieve.refuse(too_large, "accrued", cause)
    bonds = sieve.table.drop(columns="accrued", errors="ignore")
    for column in bonds.columns.intersection(["book_value", "market_value"]):
        bonds[column] += accrued
    if "frequency" in bonds:
        bonds["frequency"] = bonds["frequency"].replace(0, 1).fillna(1).astype(int)
    sieve.table = bonds


def sift_derivatives(sieve: Sieve, day: date | None) -> None:
    """Their dates come out in years from `day`."""
    options = sieve.table
    for column in options.columns.intersection(["maturity", "start"]):
        options[column] = years_to(options[column], day or date.today())
    if "start" in options:
        options["start"] = options["start"].clip(lower=0)
    put = options["kind"] == "equity_put"
    no_tenor = options["kind"].isin(SWAPTIONS) & sieve.column("tenor").isna()
    cause = Message(
        "is not above 0: only bought options are valued, not sold ones",
        "le notionnel n'est pas strictement positif : "
        "seules les options achetées sont évaluées, pas les options vendues",
    )
    sieve.refuse(options["notional"] <= 0, "notional", cause)
    for column in ("book_value", "market_value"):
        cause = Message(
            "is negative, as for a sold option: only bought ones are valued",
            "la valeur est négative, comme pour une option vendue : seules les options achetées sont évaluées",
        )
        sieve.refuse(options[column] < 0, column, cause)
    cause = Message(
        "is below 10%, though a put's is a share of today's index",
        "le strike est inférieur à 10 %, alors que celui d'un put est une fraction du niveau actuel de l'indice",
    )
    sieve.refuse(put & (options["strike"] < 0.1), "strike", cause)
    cause = Message(
        "is above {highest:.0%}; if it is in per cent, write 2.5% for 2.5",
        "le strike dépasse {highest:.0%} ; s'il s'agit d'un pourcentage, écrivez 2,5 % pour 2,5",
        highest=_HIGHEST_RATE_STRIKE,
    )
    sieve.refuse(~put & (options["strike"] > _HIGHEST_RATE_STRIKE), "strike", cause)
    cause = Message("a swaption needs the tenor of its swap", "une swaption demande le ténor de son swap")
    sieve.refuse(no_tenor, "tenor", cause)
    late = (sieve.column("start") > 0) & (sieve.column("start") >= sieve.table["maturity"])
    cause = Message("is not before the maturity", "la date de départ ne précède pas l'échéance")
    sieve.refuse(late & options["kind"].isin(["cap", "floor"]), "start", cause)
