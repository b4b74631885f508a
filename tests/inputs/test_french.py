"""The faults of the readers and of the parameter files, in French."""

import ast
import pickle
from pathlib import Path

import pytest

import cantonal
from cantonal.errors import Fault, InputError
from cantonal.inputs.market.quotes import read_quotes
from cantonal.inputs.mortality.read import read_mortality
from cantonal.inputs.portfolio.read import PortfolioParameters
from cantonal.messages import Message
from cantonal.parameters.validation import checked
from cantonal.parameters.yaml_files import load_yaml
from tests.inputs.books import BONDS, POINTS, faults

SOURCE = Path(cantonal.__file__).parent
FILES = sorted(path for package in ("inputs", "parameters") for path in (SOURCE / package).rglob("*.py"))
TAKE_A_CAUSE = ("Fault", "InputError")
"""The helpers, such as `refuse` and `listed`, are typed to take a `Message`, which mypy holds."""


def is_bare(node, bare_names):
    if isinstance(node, ast.IfExp):
        return is_bare(node.body, bare_names) or is_bare(node.orelse, bare_names)
    if isinstance(node, ast.BinOp):
        return is_bare(node.left, bare_names) or is_bare(node.right, bare_names)
    if isinstance(node, ast.Call):
        return getattr(node.func, "id", "") == "str" or getattr(node.func, "attr", "") in ("join", "format")
    if isinstance(node, ast.Name):
        return node.id in bare_names
    return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str))


def bare_causes(source):
    """The lines that give a fault a text with no French, at once or through a name."""
    nodes = list(ast.walk(ast.parse(source)))
    assigned = (node for node in nodes if isinstance(node, ast.Assign) and is_bare(node.value, ()))
    names = {target.id for node in assigned for target in node.targets if isinstance(target, ast.Name)}
    calls = (node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", "") in TAKE_A_CAUSE)
    return sorted(call.lineno for call in calls if call.args and is_bare(call.args[0], names))


def test_the_search_finds_bare_causes():
    source = "Fault('a')\nInputError(f'{a}')\ncause = 'b'\nFault(cause)\nFault(str(error))\nFault(Message('a', 'b'))"
    assert bare_causes(source) == [1, 2, 4, 5]


def test_no_reader_gives_a_cause_in_english_alone():
    found = {str(path): lines for path in FILES if (lines := bare_causes(path.read_text("utf-8")))}
    assert FILES
    assert found == {}


def test_both_languages_of_a_message_show_the_same_values():
    compared = 0
    for path in FILES:
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "Message":
                texts = [each.value for each in call.args[:2] if isinstance(each, ast.Constant)]
                for name in (each.arg for each in call.keywords if each.arg):
                    assert all("{" + name in text for text in texts), (path, call.lineno)
                    compared += len(texts)
    assert compared > 100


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
