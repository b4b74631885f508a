"""SimBEL's bonds, shares, property and cash."""

from collections.abc import Mapping

import pandas as pd

from cantonal.errors import Fault, InputError
from cantonal.inputs.simbel.source import Source, identifiers, numbers
from cantonal.inputs.tabular.ratings import standard_rating
from cantonal.inputs.tabular.table import Column
from cantonal.messages import Message

FOLDER = "donnees/actif"
_VALUES = (Column("num_mp", "text"), *numbers("val_marche val_nc"))
_HELD = (Column("presence", "flag", required=False), Column("currency", "text", required=False))
_BONDS = (
    *numbers("nb_unit nominal par mat_res"),
    Column("tx_coupon", "rate"),
    Column("type", "text", choices=("souv", "corp")),
    Column("rating", "integer", low=0, high=7),
)


def list_files(source: Source) -> dict[str, str]:
    """The file of each kind of asset and of each reserve."""
    listing = f"{FOLDER}/noms_fichiers.csv"
    files = source.index(listing, "type", "nom")
    if missing := [kind for kind in ("Action", "Immo", "Oblig", "Treso", "PRE", "RC") if kind not in files]:
        cause = Message(
            "no file is listed for {kinds}", "aucun fichier n'est répertorié pour {kinds}", kinds=", ".join(missing)
        )
        raise InputError(Fault(cause, str(source.root / listing)))
    return {kind: f"{FOLDER}/{file}" for kind, file in files.items()}


def _held(source: Source, file: str, prefix: str, *columns: Column) -> tuple[pd.DataFrame, dict[str, object]]:
    """The lines that are held, and what all assets have."""
    lines = source.read(file, *_VALUES, *_HELD, *columns)
    if "presence" in lines and (sold := lines["presence"].eq(False)).any():
        source.remark(f"{file}: {sold.sum()} lines whose presence is FALSE are left out")
        lines = lines[~sold]
    currency = lines["currency"].fillna("EUR") if "currency" in lines else pd.Series("EUR", lines.index)
    if (currency != "EUR").any():
        source.remark("amounts in other currencies are taken to be in euros already: fx_rate is not applied")
    values = {"book_value": lines["val_nc"], "market_value": lines["val_marche"], "currency": currency}
    return lines, {"id": identifiers(prefix, lines), **values}


def bonds(source: Source, files: Mapping[str, str]) -> pd.DataFrame:
    lines, common = _held(source, files["Oblig"], "bond", *_BONDS)
    source.remark("ratings are read as credit quality steps, 0 being AAA and 7 unrated; durations are computed anew")
    terms = {
        "rating": lines["rating"].map(lambda step: standard_rating(f"CQS {step}") or "NR"),
        "coupon": lines["tx_coupon"],
        "maturity": lines["mat_res"],
        "nominal": lines["nb_unit"] * lines["nominal"] * lines["par"],
        "issuer_type": lines["type"].map({"souv": "sovereign", "corp": "corporate"}),
    }
    return pd.DataFrame(common | terms)


def assets(source: Source, files: Mapping[str, str]) -> pd.DataFrame:
    tables = []
    for kind, name, income in (("Action", "equity", "div"), ("Immo", "property", "loyer")):
        lines, common = _held(source, files[kind], name, Column(income, "rate"), Column("pdd"))
        book = {"book_value": lines["val_nc"] - lines["pdd"], "impairment": lines["pdd"]}
        if lines["pdd"].any():
            source.remark(f"{files[kind]}: pdd is taken off val_nc, as book values are net of impairment here")
        tables.append(pd.DataFrame(common | book | {"class": name, "income_yield": lines[income]}))
    tables.append(pd.DataFrame(_held(source, files["Treso"], "cash")[1] | {"class": "cash"}))
    return pd.concat(tables, ignore_index=True)
