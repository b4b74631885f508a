"""The glossary, the notes as a reader has them, and the actuary's comment."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cantonal.glossary import TERMS
from cantonal.messages import Message, euros
from cantonal.reporting.comment import comment_blocks, read_comment
from cantonal.reporting.document import Bullets, Paragraph
from cantonal.reporting.studies.change_words import changes_in_words
from cantonal.reporting.wording import for_reader, is_plain
from cantonal.solvency.note_texts import TEXTS
from cantonal.studies import Sensitivity, SensitivitySettings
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
    note = Message(*(re.sub(r"\{.*?\}", "12", text) for text in TEXTS[name].pair))
    worded = for_reader(note)
    assert is_plain(worded)
    assert not re.search(r"\b(Set|Raise|Take a second look|\w+ez)\b", " ".join(worded.pair))
    assert worded.startswith(note[:25])


@pytest.mark.parametrize(
    ("note", "english", "french"),
    [
        (
            (
                "bonds: coupon_type is not given on 2 lines; assumed: fixed.",
                "bonds : coupon_type manque sur 2 lignes ; hypothèse : fixed.",
            ),
            "Bonds: “type of coupon” is not given on 2 lines; assumed: a fixed rate.",
            "Obligations : « type de coupon » manque sur 2 lignes ; hypothèse : taux fixe.",
        ),
        (
            (
                "the control annuity_reserves is 0.117, above its limit of 0.02",
                "le contrôle annuity_reserves vaut 0,117",
            ),
            "The control “Annuity reserves match the pricing table” shows a gap of 11.7%, above its limit of 2%.",
            "Le contrôle « Les provisions de rentes suivent la table » montre un écart de 11,7 %, au-delà de sa"
            " limite de 2 %.",
        ),
        (
            Message("gains: interest_up / per, {gain}", "gains : interest_up / per, {gain}", gain=euros(2_250_993)),
            "Gains: rise in rates (PER canton), EUR 2.3 million.",
            "Gains : hausse des taux (Canton PER), 2,3 M€.",
        ),
        (
            (
                "solvency.equity.symmetric_adjustment is 0.05, as before: check that it is this quarter's.",
                "solvency.equity.symmetric_adjustment vaut 0,05, comme avant : vérifiez-le.",
            ),
            "The symmetric adjustment is 5.00%, as before.",
            "L'ajustement symétrique vaut 5,00 %, comme avant.",
        ),
        (
            (
                "a bucket is missed. If the book has no such bond, leave it out of canton.bonds.ladder.edges",
                "une tranche est vide. Si aucune obligation n'y entre, retirez-la de canton.bonds.ladder.edges",
            ),
            "A bucket is missed.",
            "Une tranche est vide.",
        ),
        (
            (
                "no bond is in a group of esg.credit.groups, nor of canton.kinds",
                "aucune obligation n'est dans un groupe de esg.credit.groups, ni de canton.kinds",
            ),
            "No bond is in a group of the credit model, nor of a parameter.",
            "Aucune obligation n'est dans un groupe du modèle de crédit, ni d'un paramètre.",
        ),
        (
            ("market/old_curve.csv is not used", "market/old_curve.csv ne sert pas"),
            "market/old_curve.csv is not used.",
            "market/old_curve.csv ne sert pas.",
        ),
    ],
)
def test_a_note_keeps_its_facts(note, english, french):
    assert [" ".join(text.split()) for text in for_reader(note).pair] == [english, french]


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
