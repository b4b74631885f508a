"""The import of SimBEL's files. Those written here are invented, in its layout."""

import shutil

import pandas as pd
import pytest

from cantonal.alm import ProjectionParameters
from cantonal.errors import InputError
from cantonal.inputs.portfolio.read import PortfolioParameters, read_portfolio
from cantonal.inputs.simbel import convert_simbel
from cantonal.parameters.yaml_files import load_yaml, plain
from tests.support import SAMPLE_DATE, SMALL, answer, cantonal, shared

ASSET = "num_mp;val_marche;val_nc"
FILES = {
    "donnees/actif/noms_fichiers": "type;nom\nAction;a.csv\nImmo;i.csv\nOblig;o.csv\nTreso;t.csv\n"
    "PRE;pre.csv\nRC;rc.csv",
    "donnees/actif/a": f"{ASSET};presence;pdd;div\n1;90;100;TRUE;5;0,02\n2;7;7;FALSE;0;0",
    "donnees/actif/i": f"{ASSET};pdd;loyer",
    "donnees/actif/o": f"{ASSET};nb_unit;nominal;par;tx_coupon;mat_res;type;rating\n"
    "1;1010;1000;20;100;0,5;0,03;4;souv;1",
    "donnees/actif/t": f"{ASSET}\n1;50,5;50,5",
    "donnees/actif/pre": "pre_init\n1",
    "donnees/actif/rc": "rc_init\n2",
    "donnees/passif/taux_pb": "nom_prod;taux_pb\nep;0,9\nret;0,85",
    "donnees/passif/empl_tables_epeuroind": "nom_table_R;nom_table_csv\nep;ep.csv",
    "donnees/passif/empl_tables_reteurorest": "nom_table_R;nom_table_csv\nret;ret.csv",
    "donnees/passif/ep": "num_mp;num_tab_mort;age;pm;nb_contr;tx_tech;anc;tmg;chgt_enc;prime;terme;"
    "ind_chgt_enc_pos\n"
    "1;T1;40;300;3;0,01;5;0,005;0,006;10;30;T",
    "donnees/passif/ret": "num_mp;num_tab_mort;age;pm;nb_contr;tx_tech;statut_rvs;age_rvs;num_tab_mort_rvs;tx_rvs;"
    "rente\n1;T1;70;400;2;0,02;2;67;T2;0,6;10\n1;T1;80;100;2;0,02;3;75;T2;0,6;10",
    "donnees/passif/autres_reserves": "pgg_valeur;psap_valeur\n3;4",
    "donnees/passif/autres_passifs": "annee;pm_deb\n1;10\n2;9",
    "parametres/ppb/param_ppb": "hist_ppb;seuil_rep\n20;0,5\n30;",
    "parametres/tables/empl_tables_morta": "nom_table_R;type;nom_table_csv\nT1;lx;TGH05_lx.csv\nT2;lx;maison.csv",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        path = tmp_path / "simbel" / "input" / f"{name}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "\n", "utf-8", newline="\r\n")
    return tmp_path / "simbel"


def test_a_life_table_of_unknown_sex_is_asked_for(folder):
    with pytest.raises(InputError, match="add --sex T2=M or --sex T2=F"):
        convert_simbel(folder, print)


def test_amounts_for_one_unit_become_totals_and_own_funds_balance_the_books(folder):
    remarks = []
    tables = convert_simbel(folder, remarks.append, {"T2": "F"}, 2024).portfolio
    points = tables["model_points"].set_index("id").fillna(0)
    assert points.loc["ep-1", ["sex", "guaranteed_rate", "profit_share"]].tolist() == ["M", pytest.approx(0.00394), 0.9]
    assert points.loc["ret-1", ["sex", "age", "annuity", "reversion", "spouse_age"]].tolist() == ["M", 70, 20, 0.6, 67]
    assert points.loc["ret-1-2", ["sex", "age", "annuity", "reversion"]].tolist() == ["F", 75, 12, 0]
    assert tables["bonds"].loc[2, ["nominal", "rating", "issuer_type"]].tolist() == [1000, "AA", "sovereign"]
    assert tables["assets"]["book_value"].tolist() == [95, 50.5]
    sheet = tables["balance_sheet"]
    assert sheet.dropna()[["year", "amount"]].to_numpy().tolist() == [[2024, 20], [2023, 30]]
    assert sheet["amount"][0] == 1145.5 - 800 - 50 - 3 - 17
    for words in ("terme is ignored", "presence is FALSE", "no own funds", "other_liabilities", "administration 0.002"):
        assert words in " ".join(remarks)


@pytest.mark.parametrize(
    ("gross", "floored", "net"), [(1.015 / 0.994 - 1, "F", 0.015), (0.0, "F", -0.006), (0.0, "T", 0.0)]
)
def test_a_guarantee_is_net_of_the_loading(folder, gross, floored, net):
    header = FILES["donnees/passif/ep"].splitlines()[0]
    (folder / "input/donnees/passif/ep.csv").write_text(f"{header}\n1;T1;40;300;3;0;5;{gross};0.006;10;30;{floored}\n")
    points = convert_simbel(folder, print, {"T2": "F"}).portfolio["model_points"]
    assert points["guaranteed_rate"][0] == pytest.approx(net, abs=1e-15)


def test_the_command_says_what_is_missing_and_spares_an_existing_portfolio(folder, tmp_path):
    words = ("import", "simbel", folder, "--sex", "T2=F", "--out", tmp_path / "inputs")
    result = answer(*words)
    assert result["rows"] == {"model_points": 3, "bonds": 1, "assets": 2, "balance_sheet": 7, "products": 2}
    assert len(result["missing"]) == 2
    assert "--replace" in cantonal(*words, code=2).stderr


def test_simbels_own_assumptions_come_with_its_portfolio(tmp_path):
    """The expected values are those of its files."""
    result = answer("import", "simbel", shared("data/alm_simbel"), "--out", tmp_path)
    parameters = ProjectionParameters(**plain(load_yaml(tmp_path, "simbel-projection.yaml")))
    assert (parameters.investment.expense, parameters.investment.allocation.weights["equity"]) == (0.0066, 0.363038601)
    reading = tmp_path / "portfolio", SAMPLE_DATE, PortfolioParameters(), print, None, None, parameters.products
    books, _ = read_portfolio(*reading, mortality=tmp_path / "mortality")
    savings = books.assumptions(parameters.products)["epeuro1"]
    assert (savings.premium_loading, savings.social_levy, savings.administration) == (0.035, 0.155, 0)
    assert (savings.life_table, savings.last_rate) == ("SimBEL TM1/SimBEL TM2", pytest.approx(0.027))
    assert (savings.lapse_law().rise_full, savings.lapse_law().largest_rise) == (-0.05, 0.2)
    assert books.lapses.iloc[0].tolist() == ["epeuro1", 0, 0, 0.029247853, 0.012001039]
    scenarios = pd.read_csv(tmp_path / "market/scenarios.csv").set_index(["scenario", "year"])
    assert scenarios.loc[(1, 1), ["deflator", "equity", "rate_2"]].tolist() == [1.003026792, 0.97881683, -0.001606017]
    assert (len(scenarios), scenarios.isna().any(axis=None), len(result["missing"])) == (30 * 11, False, 2)


@pytest.mark.slow
def test_simbels_own_portfolio_imports_and_closes(tmp_path):
    inputs, quarter = tmp_path / "inputs", shared("quarter-2025Q3")
    cantonal("import", "simbel", shared("data/alm_simbel"), "--out", inputs)
    for name in ("market", "mortality"):
        shutil.copytree(quarter / name, inputs / name, copy_function=shutil.copyfile, dirs_exist_ok=True)
    cantonal("init", tmp_path / "w", "--inputs", inputs)
    summary = answer("close", "--direct", *SMALL, cwd=tmp_path / "w")["summary"]
    assert summary["model_points"] == 16
    assert summary["assets_market_value"] == pytest.approx(19_149_060.37, abs=0.01)
