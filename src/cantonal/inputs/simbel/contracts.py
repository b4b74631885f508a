"""SimBEL's euro savings and annuities in payment, as model points."""

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from cantonal.errors import Fault, InputError
from cantonal.inputs.simbel.source import Source, identifiers, numbers
from cantonal.inputs.tabular.table import Column
from cantonal.messages import Message

FOLDER = "donnees/passif"
_TABLES = "parametres/tables/empl_tables_morta.csv"
LAPSE_TABLES = ("num_rach_tot", "num_rach_part", "num_rach_dyn_tot", "num_rach_dyn_part")
_SINGLE = 1
_JOINT = 2
_SURVIVOR = 3
_COMMON = (
    Column("num_mp", "text"),
    Column("num_tab_mort", "text"),
    Column("age", "integer"),
    *numbers("pm nb_contr"),
    Column("tx_tech", "rate"),
)
_SAVINGS = (
    *_COMMON,
    Column("anc", "integer"),
    Column("tmg", "rate"),
    Column("chgt_enc", "rate"),
    Column("ind_chgt_enc_pos", "flag"),
    Column("prime"),
    *(Column(name, "text", required=False) for name in LAPSE_TABLES),
    *numbers("chgt_prime chgt_rach tx_revalo_prec", required=False),
)
_ANNUITIES = (
    *_COMMON,
    Column("statut_rvs", "integer", low=_SINGLE, high=_SURVIVOR),
    Column("age_rvs", "integer"),
    Column("num_tab_mort_rvs", "text"),
    Column("tx_rvs", "rate"),
    Column("rente"),
    Column("ch_arr", "rate", required=False),
    Column("echu", "flag", required=False),
)


def sexes_by_table(source: Source, given: Mapping[str, str]) -> dict[str, str]:
    """SimBEL gives a life table and no sex. A table's file often names it: `TGH05_lx`, `Table_Exp_F`."""
    files = source.index(_TABLES, "nom_table_R", "nom_table_csv", Column("type", "text", required=False))
    sexes = {}
    for table, file in files.items():
        if found := re.search(r"(?:^|_)(?:TG?)?([HF])(?:$|[_\d])", Path(file).stem.upper()):
            sexes[table] = "M" if found[1] == "H" else "F"
    if told := ", ".join(f"{table}={sex}" for table, sex in sexes.items() if table not in given):
        source.remark(f"sexes are told from the names of the life tables' files ({told}); --sex TABLE=F changes one")
    return sexes | dict(given)


def _sex(tables: pd.Series, sexes: Mapping[str, str], file: str) -> pd.Series:
    if unknown := sorted(set(tables) - set(sexes)):
        raise InputError(
            Fault(
                Message(
                    "the sex of the life table {name} is not known: add --sex {name}=M or --sex {name}=F",
                    "le sexe de la table de mortalité {name} est inconnu : ajoutez --sex {name}=M ou --sex {name}=F",
                    name=name,
                ),
                file,
            )
            for name in unknown
        )
    return tables.map(sexes)


def _net_guarantee(lines: pd.DataFrame) -> pd.Series:
    """SimBEL's rates are before the loading, which `ind_chgt_enc_pos` keeps from taking more than the interest."""
    net = (1 + lines[["tmg", "tx_tech"]].max(axis=1)) * (1 - lines["chgt_enc"]) - 1
    return net.mask(lines["ind_chgt_enc_pos"].astype(bool), net.clip(lower=0))


def _savings(lines: pd.DataFrame, sexes: Mapping[str, str]) -> dict[str, object]:
    return {
        **{name: lines[name] for name in (*LAPSE_TABLES, "chgt_prime", "chgt_rach", "tx_revalo_prec") if name in lines},
        "kind": "savings",
        "table": lines["num_tab_mort"],
        "sex": _sex(lines["num_tab_mort"], sexes, lines.attrs["file"]),
        "age": lines["age"],
        "seniority": lines["anc"],
        "guaranteed_rate": _net_guarantee(lines),
        "loading": lines["chgt_enc"],
        "premium": lines["prime"],
    }


def _annuities(lines: pd.DataFrame, sexes: Mapping[str, str]) -> dict[str, object]:
    """`rente` is for one policy. Once the first life has died, the survivor is the annuitant, for a share of it."""
    joint = lines["statut_rvs"] == _JOINT
    survivor = lines["statut_rvs"] == _SURVIVOR
    return {
        **{name: lines[name] for name in ("ch_arr", "echu") if name in lines},
        "kind": "annuity",
        "table": lines["num_tab_mort"].mask(survivor, lines["num_tab_mort_rvs"]),
        "spouse_table": lines["num_tab_mort_rvs"].where(joint),
        "sex": _sex(lines["num_tab_mort"].mask(survivor, lines["num_tab_mort_rvs"]), sexes, lines.attrs["file"]),
        "age": lines["age"].mask(survivor, lines["age_rvs"]),
        "seniority": 0,
        "guaranteed_rate": 0.0,
        "loading": 0.0,
        "annuity": lines["nb_contr"] * lines["rente"] * lines["tx_rvs"].where(survivor, 1.0),
        "technical_rate": lines["tx_tech"],
        "reversion": lines["tx_rvs"].where(joint),
        "spouse_age": lines["age_rvs"].where(joint),
    }


_KINDS = (
    (
        "empl_tables_epeuroind.csv",
        _SAVINGS,
        _savings,
        "savings keep the higher of tmg and tx_tech, net of chgt_enc, for life, and have no term",
    ),
    (
        "empl_tables_reteurorest.csv",
        _ANNUITIES,
        _annuities,
        "annuities are paid yearly from the valuation date, ch_arr is taken out of rente, and a spouse is of the "
        "other sex",
    ),
)


def model_points(source: Source, sexes: Mapping[str, str]) -> pd.DataFrame:
    """A file that two products name is counted for each, as SimBEL does.

    Beside the columns of a model point, a line keeps those that become assumptions of its product.
    """
    rates = source.read(f"{FOLDER}/taux_pb.csv", Column("nom_prod", "text"), Column("taux_pb", "rate"))
    shares = dict(zip(rates["nom_prod"], rates["taux_pb"], strict=True))
    tables = []
    for listing, columns, convert, change in _KINDS:
        files = source.index(f"{FOLDER}/{listing}", "nom_table_R", "nom_table_csv")
        for product, file in files.items():
            if product not in shares:
                cause = Message(
                    "the product {product} has no rate", "le produit {product} n'a pas de taux", product=product
                )
                raise InputError(Fault(cause, rates.attrs["file"], column="nom_prod"))
            if twins := [other for other in files if files[other] == file and other != product]:
                source.remark(
                    f"{file} is counted for each product that names it: {', '.join(sorted([product, *twins]))}"
                )
            lines = source.read(f"{FOLDER}/{file}", *columns)
            common = {
                "product": product,
                "policies": lines["nb_contr"],
                "reserve": lines["pm"],
                "profit_share": shares[product],
            }
            tables.append(pd.DataFrame({"id": identifiers(product, lines), **convert(lines, sexes), **common}))
            source.remark(change)
    if not tables:
        cause = Message("no product is listed", "aucun produit n'est répertorié")
        raise InputError(Fault(cause, str(source.root / FOLDER)))
    return pd.concat(tables, ignore_index=True)
