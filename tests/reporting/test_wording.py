"""The glossary, the notes as a reader has them, and the actuary's comment."""

import json
import pickle
import re
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cantonal.alm import require
from cantonal.glossary import TERMS
from cantonal.messages import Message, about, euros, joined
from cantonal.reporting.comment import comment_blocks, read_comment
from cantonal.reporting.document import Bullets, Paragraph
from cantonal.reporting.studies.change_words import changes_in_words
from cantonal.reporting.wording import for_reader, is_plain
from cantonal.solvency.note_texts import TEXTS
from cantonal.studies import Sensitivity, SensitivitySettings
from cantonal.validation.wording import Breach
from cantonal.workspace.close.dated import carried_over
from cantonal.workspace.studies.files import read_settings
from tests.support import ROOT

OTHER_NAMES = r"participation aux bénéfices future|\b[Ff]uite\b|[Aa]ctionnaires|Défaut de contrepartie|Arbre du|\bPPE\b"


def test_the_manual_lists_every_term():
    page = (ROOT / "docs/glossary.md").read_text("utf-8")
    assert [french for english, french in TERMS.values() if f"| {french} | {english} |" not in page] == []


def test_no_page_or_workbook_has_another_name_for_a_term():
    files = [path for name in ("reporting", "exports") for path in (ROOT / "src/cantonal" / name).rglob("*.py")]
    assert [path.name for path in files if re.search(OTHER_NAMES, path.read_text("utf-8"))] == []


@pytest.mark.parametrize("name", TEXTS)
def test_every_note_on_solvency_can_be_read_without_the_keys(name):
    note = TEXTS[name].filled(**dict.fromkeys(re.findall(r"\{(\w+)", TEXTS[name]), "12"))
    worded = for_reader(note)
    assert is_plain(worded)
    assert not re.search(r"\b(Set|Raise|Take a second look|\w+ez)\b", " ".join(worded.pair))
    assert worded.startswith(note[:25])


def plainly(note):
    return [" ".join(text.split()) for text in for_reader(note).pair]


@pytest.mark.parametrize(
    "kept",
    [
        lambda note: note.pair,
        lambda note: pickle.loads(pickle.dumps(note)),
        lambda note: pickle.loads(pickle.dumps(note.pair)),
        lambda note: json.loads(json.dumps(note.wordings)),
        lambda note: Message.of_note(json.loads(json.dumps(note.as_note("esg")))),
        lambda note: Message.of(note, "default"),
        lambda note: joined([note]),
    ],
)
def test_a_note_keeps_its_fact_and_its_remedy_apart_however_it_travels(kept):
    note = Message("{gain} is lost⟦: set a.b⟧", "{gain} sont perdus⟦ : réglez a.b⟧", gain=euros(2_250_993))
    assert Message.of(kept(note)) == "EUR 2,250,993 is lost: set a.b"
    assert plainly(kept(note)) == ["EUR 2.3 million is lost.", "2,3 M€ sont perdus."]


def test_a_users_text_is_never_taken_for_a_remedy():
    assert about("⟦mine⟧", ("odd", "étrange")).fact == "⟦mine⟧: odd"


@pytest.mark.parametrize(("text", "french"), [("odd", "Odd."), (["odd", "étrange"], "Étrange.")])
def test_a_note_stored_without_a_fact_is_shown_whole(text, french):
    assert plainly(Message.of_note({"stage": "esg", "kind": "warning", "text": text})) == ["Odd.", french]


def test_tables_and_columns_are_given_their_names_and_files_keep_theirs():
    note = ("bonds: coupon_type is not given on 2 lines.", "bonds : coupon_type manque sur 2 lignes.")
    assert plainly(note) == [
        "Bonds: “type of coupon” is not given on 2 lines.",
        "Obligations : « type de coupon » manque sur 2 lignes.",
    ]
    assert for_reader("market/old_curve.csv is not used") == "market/old_curve.csv is not used."


def test_a_control_is_given_its_name_and_its_gap_in_percent():
    told = []
    failed = {"control": "annuity_reserves", "value": 0.117, "limit": 0.02, "passed": False, "blocking": False}
    require(pd.DataFrame([failed]), told.append)
    assert told == ["the control annuity_reserves is 0.117, above its limit of 0.02"]
    assert "“Annuity reserves match the pricing table” is 11.70%, above its limit of 2.00%" in for_reader(told[0])


def test_a_parameter_carried_over_is_given_its_name_and_its_unit():
    given = {"equity": {"symmetric_adjustment": 0.05}, "tax": {"recoverable": 3e6}}
    given["operational"] = {"earned_premiums": {"per": 5e4}}
    summary = {"dated_parameters": {"solvency": given}}
    assert [plainly(Message.of_note(note))[0] for note in carried_over(summary, summary)] == [
        "The symmetric adjustment is 5.00%, as in the previous close.",
        "The recoverable tax is EUR 3.0 million, as in the previous close.",
        "The amount of earned premiums (PER canton) is EUR 50,000, as in the previous close.",
    ]


def test_a_breach_is_told_by_its_rule_and_the_operator_also_gets_its_lines():
    rule = Message("a total is steady⟦ (give euros)⟧", "un total est stable⟦ (donnez des euros)⟧")
    expectation = SimpleNamespace(text=rule, name="steady", meta={}, column="book_value", file="assets.csv")
    outcome = SimpleNamespace(positions=[0], failures=1)
    warning = Breach(expectation, outcome, pd.DataFrame({"book_value": [3.0], "row": [2]})).warning()
    assert all(part in warning for part in ("assets.csv", "(give euros)", "book_value is 3 (row 2)", "[steady]"))
    assert plainly(warning) == [
        "A test of plausibility is not met: “a total is steady”.",
        "Un test de vraisemblance n'est pas satisfait : « un total est stable ».",
    ]


def test_every_remedy_is_closed_and_in_both_languages():
    for path in (ROOT / "src/cantonal").rglob("*.py"):
        marks = "".join(re.findall("[⟦⟧]", path.read_text("utf-8")))
        assert path.name == "messages.py" or marks == "⟦⟧⟦⟧" * (len(marks) // 4), path


@pytest.mark.parametrize("file", sorted(path.name for path in ROOT.glob("studies/sensitivities*.yaml")))
def test_no_shipped_sensitivity_is_shown_by_its_keys(file):
    listed = read_settings(ROOT, f"studies/{file}", SensitivitySettings, {}).sensitivities
    worded = [changes_in_words(each.identity) for each in listed]
    assert [text for text in worded if not is_plain(text) or " = " in text] == []


def test_a_sensitivity_is_put_in_words():
    changes = [
        {"key": "curve.rate", "add": -0.01},
        {"key": "prices.equity", "multiply": 0.75},
        {"key": "mine.x", "set": 3},
    ]
    words = changes_in_words(Sensitivity(name="a", changes=changes).identity)
    assert words == "risk-free rates: −100 bp; equity prices: −25%; mine.x: 3"


@pytest.mark.parametrize(
    ("name", "encoding"), [("2025Q3.txt", "cp1252"), ("2025-t3.md", "utf-16"), ("2025Q3.txt.txt", "utf-8-sig")]
)
def test_a_comment_is_read_however_it_was_saved(tmp_path, name, encoding):
    (tmp_path / name).write_bytes("Réservé.\r\n\r\n# Suite\r\n- un\r\n- deux\r\n".encode(encoding))
    blocks = comment_blocks(read_comment(tmp_path, "2025Q3", pytest.fail))
    assert blocks == [Paragraph("Réservé.", "quote"), Bullets("Suite", []), Bullets("", ["un", "deux"])]
    assert read_comment(tmp_path, "2025Q4", pytest.fail) == ""


def test_a_comment_that_is_not_read_is_not_passed_over_in_silence(tmp_path):
    (tmp_path / "2025Q3.docx").write_bytes(b"PK")
    warnings = []
    assert read_comment(tmp_path, "2025Q3", warnings.append) == ""
    assert "2025Q3.docx is not read" in warnings[0]


@given(st.lists(st.text("ab #-", max_size=400), max_size=60))
def test_a_comment_is_never_cut_without_saying_so(lines):
    comment = "\n".join(lines).strip()
    short = comment_blocks(comment, 20)
    assert short == comment_blocks(comment) or "technical report" in short[-1].text[0]
    assert sum(len(str(block)) for block in short) < 4000
