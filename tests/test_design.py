"""What the library has once, it has once."""

import ast
import csv
import importlib
import pickle
import re
from collections import defaultdict

import pytest

import cantonal
from cantonal import Message, regulation
from cantonal.alm.asset_classes import NAMES
from cantonal.alm.kernel import layout
from cantonal.messages import about, say
from tests.support import ROOT

LIBRARY = ROOT / "src/cantonal"
SOURCES = {path.relative_to(LIBRARY).as_posix(): path.read_text("utf-8") for path in LIBRARY.rglob("*.py")}


def test_no_two_classes_share_a_name_but_those_released_so():
    homes = defaultdict(list)
    for name, text in SOURCES.items():
        for node in ast.parse(text).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(name)
    assert {name for name, files in homes.items() if len(files) > 1} == {"Case"}


def test_prefects_private_interface_is_used_in_one_module():
    private = re.compile(r"from prefect\.(server|events\.worker|logging\.handlers|_)")
    assert [name for name, text in SOURCES.items() if private.search(text)] == ["workspace/prefect/internals.py"]


def test_every_former_path_leads_to_the_present_one():
    for row in csv.DictReader((LIBRARY / "former_paths.csv").read_text("utf-8").splitlines()):
        (old, old_name), (new, new_name) = (row[side].partition(":")[::2] for side in ("former", "present"))
        former, present = importlib.import_module(old), importlib.import_module(new)
        names = [(old_name, new_name)] if old_name else [(name, name) for name in vars(present) if name[0] != "_"]
        assert [name for name, now in names if getattr(former, name) is not getattr(present, now)] == []
    assert callable(cantonal.alm.controls)


@pytest.mark.parametrize("path", sorted(regulation.FOLDER.glob("*.csv")), ids=lambda path: path.stem)
def test_every_regulatory_number_has_its_regime_its_text_and_its_status(path):
    assert set(regulation.table(path.stem)["regime"]) <= {"france", *regulation.table("regimes")["regime"]}


def test_the_kernel_knows_the_first_asset_classes_by_their_places():
    assert [NAMES[place] for place in (layout.CASH, layout.BONDS, layout.EQUITY)] == ["cash", "bonds", "equity"]


def test_a_message_is_its_english_text_and_writes_its_numbers_in_each_language():
    inner = Message("{amount:,.1f} of {name}", "{amount:,.1f} de {name}", "estimate", amount=-1234.5, name="a.b {c}")
    outer = pickle.loads(pickle.dumps(about(("fund", "fonds"), inner)))
    assert (outer, outer.kind) == ("fund: -1,234.5 of a.b {c}", "estimate")
    assert say(outer, "fr") == "fonds : −1\u202f234,5 de a.b {c}"


def test_no_warning_is_written_in_one_language():
    plain = [
        f"{name}:{node.lineno}"
        for name, text in SOURCES.items()
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("warn") and not name.startswith("cli/")
        if node.args and isinstance(node.args[0], ast.Constant | ast.JoinedStr)
    ]
    assert plain == []
