"""The faults of the readers and of the parameter files, in French."""

import pickle

import pytest

from cantonal.errors import Fault, InputError
from cantonal.inputs.market.quotes import read_quotes
from cantonal.inputs.mortality.read import read_mortality
from cantonal.inputs.portfolio.read import PortfolioParameters
from cantonal.messages import Message
from cantonal.parameters.validation import checked
from cantonal.parameters.yaml_files import load_yaml
from tests.inputs.books import BONDS, POINTS, faults


@pytest.mark.parametrize(
    ("tables", "french"),
    [
        ({"bonds": BONDS + "B,AA,{x},2030-09-30,800,800,790"}, "ligne 2, colonne coupon : '{x}' n'est pas un nombre"),
        ({"bonds": BONDS + "B,AA,,2030-09-30,800,800,790"}, "ligne 2, colonne coupon : la cellule est vide"),
        ({"bonds": BONDS + "B,AA,2.5,2030-09-30,800,800,790"}, "ligne 2, colonne coupon : '2.5' est supérieur à 0,"),
        ({"bonds": BONDS + "B,{0,0.02,2030-09-30,800,800,790"}, "colonne rating : '{0' n'est pas une notation"),
        ({"bonds": BONDS + "B,AA,0.02,2030-02-30,800,800,790"}, "'2030-02-30' n'est pas une date du calendrier"),
        ({"bonds": BONDS + "B,AA,0.02,2020-09-30,800,800,790"}, "la règle « aucune obligation n'est échue » n'est pas"),
        ({"bonds": BONDS + "B,AA,0.02,2030-09-30,800,700,790"}, "l'actif comptable est de 900,00 et le passif de 1"),
        ({"bonds": ""}, "bonds.csv : le fichier est vide"),
        ({"assets": "id,{a},book_value,market_value\nC,cash,200,200"}, "manque (en-têtes non reconnus : {a})"),
        ({"model_points": POINTS + "A,savings,M,,5,10,900,0,0.9,0"}, "la cellule est vide : donnez age ou birth_date"),
        ({"products": "name,kind\n{P},savings\n{P},savings"}, "ligne 3, colonne name : une ligne précédente a ce nom"),
    ],
)
def test_a_fault_of_the_books_names_the_same_cell_in_french(read, tables, french):
    fault = faults(read, **tables)[0]
    assert fault.cause.french != fault.cause
    assert french in fault.message.french


def test_faults_of_the_market_and_of_mortality(tmp_path):
    path = tmp_path / "inflation_swaps.csv"
    path.write_text("maturity,rate\n1.5,0.02\n1.5,0.03\n")
    with pytest.raises(InputError, match=r"row 3, column maturity: maturity 1\.5 is given twice") as raised:
        read_quotes(path, "inflation_swaps", print)
    assert raised.value.message.french.endswith("ligne 3, colonne maturity : maturity 1,5 figure deux fois")
    (tmp_path / "lives.csv").write_text("table,age,lx\n{T},60,100\n{T},61,101\n")
    with pytest.raises(InputError) as raised:
        read_mortality(tmp_path, print)
    assert "ligne 3 : {T} : l'âge 61 a plus de survivants" in raised.value.message.french


@pytest.mark.parametrize(
    ("values", "french"),
    [
        ({"day_frist": True}, "day_frist : cette clé n'existe pas (est-ce day_first ?)"),
        ({"rounding_tolerance": 0.5}, "s'il s'agit d'un pourcentage, écrivez 0.5%, ou 0.005 en décimal"),
        ({"headings": {"{x}": {}}}, "{x} n'est pas une table : choisissez parmi"),
    ],
)
def test_faults_of_parameters(values, french):
    with pytest.raises(InputError) as raised:
        checked(PortfolioParameters, values)
    assert french in raised.value.message.french


def test_a_fault_of_yaml_quotes_the_parser(tmp_path):
    (tmp_path / "a.yaml").write_text("a: 1\na: 2\n")
    with pytest.raises(InputError) as raised:
        load_yaml(tmp_path, "a.yaml")
    assert raised.value.message.french.startswith("a.yaml, ligne 2 : le YAML n'est pas valide : found duplicate key")


def test_french_travels_between_processes_and_a_plain_cause_is_kept():
    error = InputError([Fault(Message("wrong", "faux"), "a.csv", 1234, "x"), Fault("my own {fault}")])
    assert pickle.loads(pickle.dumps(error)).message.pair == (
        "a.csv, row 1234, column x: wrong\nmy own {fault}",
        "a.csv, ligne 1234, colonne x : faux\nmy own {fault}",
    )
