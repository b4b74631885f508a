"""The board's report and the technical report of a close."""

import hashlib
import json
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from cantonal.publishing.board import keep_change, write_board
from cantonal.publishing.provenance import with_provenance, write_signed_reports
from cantonal.publishing.record import record_of
from cantonal.publishing.subject import subject_of, subject_of_tag
from cantonal.reporting import position
from cantonal.reporting.board import board_report
from cantonal.reporting.board.studies import change_section, orsa_section, ratio_steps, sensitivities_section
from cantonal.reporting.change import change_report
from cantonal.reporting.close_report import ReportParameters, close_report
from cantonal.reporting.invented import SAMPLE_FILES
from cantonal.reporting.labels import CHANGE_STEPS
from cantonal.reporting.sections import controls, projection
from cantonal.tables.breakdown import load_breakdown
from cantonal.workspace.audit.tag_record import message
from cantonal.workspace.pipeline.graph import read_graph
from cantonal.workspace.stage import Outputs, Stage
from cantonal.workspace.storage import git
from tests.reporting.pages import english_in, printed, raw_keys_in, texts
from tests.support import SAMPLE, answer, run, stages_run

LANGUAGES = ("en", "fr")


@pytest.fixture(scope="module")
def stage(closed):
    return Stage(closed, read_graph(closed)["report"])


@pytest.fixture(scope="module")
def record(stage):
    """As in a second quarter."""
    first = record_of(stage)
    return replace(first, previous=first.summary | {"valuation_date": "2025-06-30"})


@pytest.fixture(scope="module")
def reports(stage, record):
    return {language: close_report(stage, record, ReportParameters(language=language)) for language in LANGUAGES}


def change(own_funds=100e6, scr=50e6, to="close/2025Q3"):
    names = (*CHANGE_STEPS, "unheard_of")
    levels = pd.DataFrame([{"own_funds": own_funds + 2e6 * n, "scr": scr + 0.1e6 * n} for n in range(len(names) + 1)])
    levels["solvency_ratio"] = levels["own_funds"] / levels["scr"]
    steps = levels.diff()[1:].assign(name=names).to_dict("records")
    ends = {"from": "close/2025Q2", "to": to, "opening": levels.iloc[0].to_dict(), "closing": levels.iloc[-1].to_dict()}
    return ends | {"steps": steps, "notes": ["a note"]}


def sensitivities(count=20):
    base = {"own_funds": 100e6, "scr": 50e6, "solvency_ratio": 2.0}
    runs = [
        base | {"name": f"Stress {n}", "solvency_ratio": n / 10, "solvency_ratio_change": n / 10 - 2}
        for n in range(count, 0, -1)
    ]
    settings = {"sensitivities": [{"name": each["name"], "name_fr": f"Choc {each['name'][7:]}"} for each in runs]}
    return {"base": base, "sensitivities": runs}, settings


def orsa(paths=9):
    names = ["central", *(f"Path {n}" for n in range(1, paths))]
    ratios = {
        name: [
            {"year": year, "solvency_ratio": 2 - n * year / 100, "regime": "2015" if year < 2 else "2027"}
            for year in range(11)
        ]
        for n, name in enumerate(names)
    }
    return {"paths": ratios, "limit": 1.5}, {"paths": [{"name": name, "name_fr": f"Voie {name[5:]}"} for name in names]}


def studies():
    return [change_section(change()), sensitivities_section(*sensitivities()), orsa_section(*orsa())]


def test_no_english_is_left_in_a_french_page(stage, record, reports):
    assert english_in(reports["fr"]) == []
    assert english_in(board_report(stage, record, ReportParameters(language="fr"), studies())) == []
    assert len(english_in(reports["en"])) > 300


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_board_is_shown_no_raw_key_and_given_no_order(stage, record, language):
    told = [*record.notes, {"kind": "warning", "text": ["a_column is odd in my/file.csv", "a_column est étrange"]}]
    told.append({"kind": "warning", "text": ["curve.csv has its own VA", "curve.csv a sa propre correction"]})
    page = board_report(stage, replace(record, notes=told), ReportParameters(language=language), studies())
    assert raw_keys_in(page) == []
    assert not re.search(r"\b(Set|Raise|Renseignez|Augmentez)\b", page)


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_technical_report_keeps_raw_keys_to_its_appendices(reports, language):
    assert raw_keys_in(reports[language].partition('data-number="A"')[0]) == []
    assert "solvency.equity.symmetric_adjustment" in reports[language].partition('class="operator"')[2]


def test_the_technical_report_has_reservations_then_results_then_methods(reports):
    titles = re.findall(r'<h2 data-number="\w+">(.*?)</h2>', reports["en"])
    wanted = ["Summary", "Reservations and scope", "Own funds", "Curves and scenarios", "Parameters", "Lineage"]
    assert [title for title in titles if title in wanted] == wanted
    first_screen = " ".join(texts(reports["en"].partition("<nav")[0]))
    for part in ("invented data", "not the regulatory TGH05", "keep their default", "symmetric adjustment"):
        assert part in first_screen


def test_the_fullest_board_report_prints_on_four_pages(stage, record, reports):
    """Every row that may be nil has a figure a quarter ago, and all that is capped is beyond its cap."""
    breakdown = {part: dict.fromkeys(each, 1e6) for part, each in load_breakdown(stage).items()}
    warnings = [
        {"kind": "warning", "text": [f"Warning {n} " + "word " * 48, f"Alerte {n} " + "mots " * 48]} for n in range(9)
    ]
    fullest = replace(
        record,
        summary=record.summary | {"indicative": True},
        previous=record.previous | {"breakdown": breakdown, "regime": "2027"},
        notes=[*warnings, *record.notes],
        comment="\n\n".join(["Une longue opinion, sur bien des sujets. " * 12] * 30),
    )
    name = "Mutuelle interprofessionnelle de prévoyance et de retraite"
    boards = [
        board_report(stage, fullest, ReportParameters(language=each, company=name), studies()) for each in LANGUAGES
    ]
    boards = [with_provenance(page.encode(), stage.root, "close/2025Q3").decode() for page in boards]
    english, french, technical = printed(*boards, reports["fr"])
    assert max(len(english), len(french)) <= 4
    assert "The rest is in the technical report" in " ".join(english)
    assert "Actuarial function" in english[-1]
    assert all("Solvabilité II au 30 septembre 2025" in sheet for sheet in technical)
    assert "Renseignez" not in " ".join(technical)


def test_the_bridge_leads_from_the_books_equity_to_the_published_own_funds(closed, sample, record):
    steps = list(load_breakdown(Outputs(closed))["own_funds"].items())
    books = sample.portfolio
    assert steps[0][1] == pytest.approx(books.item("own_funds") + books.item("capitalisation_reserve"), abs=1)
    level = steps[0][1]
    for name, amount in steps[1:]:
        if name in ("excess_of_assets", "own_funds"):
            assert level == pytest.approx(record.summary[name]) == amount
        else:
            level += amount
    assert record.summary["breakdown"] == load_breakdown(Outputs(closed))


def test_each_level_of_the_scr_adds_up_to_the_one_above(record):
    charges = record.summary["breakdown"]["gross_charges"]
    rows = list(position.branches(1))
    assert sum(row.amount(charges) for row in rows if row.depth == 0) == pytest.approx(record.summary["bscr"])
    below = sum(row.amount(charges) for row in rows if row.depth == 1)
    assert below == pytest.approx(charges["market"] + charges["default"] + charges["life"])
    assert all(row.amount(charges) <= 1e-6 for row in rows if row.parts)


@pytest.mark.parametrize(
    "previous", [{"own_funds": 1e8, "scr": 0}, {"breakdown": "none", "scr": "n/a", "regime": 2015}]
)
def test_a_summary_typed_by_hand_is_compared_as_far_as_it_goes(stage, record, previous):
    page = board_report(stage, replace(record, previous=previous), ReportParameters())
    assert "Previous close" in page
    assert raw_keys_in(page) == []


def test_the_steps_of_the_ratio_add_up_to_its_change():
    steps = ratio_steps(change())
    assert steps[0][1] == pytest.approx(102 / 50.1 - 2)
    assert sum(move for _, move in steps) == pytest.approx(122 / 51.1 - 2)


def test_the_board_is_told_of_a_breach_on_any_run_or_path():
    stress, _ = sensitivities_section(*sensitivities()).blocks
    assert "“Stress 1”, takes the ratio to 10%. The SCR is not covered in 9" in stress.text
    text, table = orsa_section(*orsa()).blocks
    assert "“Path 8”, at 120% in year 10. The company's own limit of 150% is breached" in text.text
    assert "The rules change in year 2" in text.text
    assert (text.tone, list(table.rows.index[:2])) == ("warning", ["central", "Path 8"])
    assert orsa_section(*orsa(paths=2)).blocks[0].tone == "plain"


def test_the_samples_files_are_known_by_their_hashes():
    files = ("portfolio/model_points", "market/swaptions", "mortality/experience", "mortality/life_tables")
    assert {hashlib.md5((SAMPLE / f"{name}.csv").read_bytes()).hexdigest() for name in files} <= set(SAMPLE_FILES)


def test_both_reports_bear_the_tag(closed):
    for name in ("board", "report"):
        assert "This page is close/2025Q3." in (closed / f"reports/{name}.html").read_text("utf-8")


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_technical_report_prints_no_order(reports, language):
    orders = r"\b(Set|Raise|(?!chez|assez)\w+ez)\b|\((give|write|check) "
    assert [
        text
        for text in texts(reports[language])
        if re.search(orders, text) and "Untagged" not in text and "Sans étiquette" not in text
    ] == []


def test_the_projected_result_is_the_one_that_is_taxed(stage, record):
    blocks = projection.sections(stage, record.summary)[1].blocks
    first_year = next(each for each in blocks if "statutory accounts" in str(getattr(each, "title", ""))).rows["1"]
    assert first_year.iloc[:5].sum() == pytest.approx(first_year["result"])
    assert -first_year["tax"] / first_year["result"] == pytest.approx(0.2583, abs=0.002)


def test_the_control_of_a_low_ratio_shows_the_ratio_and_its_floor(stage, record):
    rows = controls.sections(stage, record.summary)[0].blocks[-1].rows.to_dict("records")
    [low] = [row for row in rows if "unusually low" in row["control"][0]]
    assert (low["value"][0], low["limit"][0]) == (f"{record.summary['solvency_ratio']:.0%}", "50%")


def test_a_study_repeats_the_cautions_of_its_close(closed):
    assert "symmetric adjustment of the equity shock is missing" in subject_of(Outputs(closed)).cautions[-1].text


def test_the_analysis_of_change_has_its_company_and_its_date(closed):
    moves = change()
    moves["steps"] = [step | {"best_estimate": 1e6} for step in moves["steps"][:-1]]
    for end in ("opening", "closing"):
        moves[end]["best_estimate"] = 1e9
    subject = replace(subject_of_tag(closed, "close/2025Q3"), company="Aurore")
    page = change_report(moves | {"notes": []}, "fr", subject)
    assert texts(page)[0] == "Aurore : analyse de variation au 30 septembre 2025"
    assert "données fictives" in page
    assert (english_in(page), raw_keys_in(page)) == ([], [])


def test_a_signed_copy_says_who_closed_and_who_signed_and_leaves_the_close_alone(workspace):
    signature = message("Sign", {"close": "close/2025Q3", "author": "A <b>", "reason": "Approved"})
    git.make_tag(workspace, "signed/2025Q3/1", signature, "close/2025Q3^{commit}", False)
    commit = run("git", "rev-parse", "close/2025Q3^{commit}", cwd=workspace).stdout[:12]
    paths = write_signed_reports(workspace, "close/2025Q3")
    assert sorted(Path(path).name for path in paths) == ["signed-2025Q3-board.html", "signed-2025Q3-report.html"]
    for path in map(Path, paths):
        page = path.read_text("utf-8")
        line = re.search(r'<p class="aside">Closed on \d+ \w+ 20\d\d at \d\d:\d\d UTC.*?</p>', page)[0]
        assert f"Commit {commit}. Verified and signed on" in line
        assert "by A &lt;b&gt;: “Approved”." in line
        assert page.replace(line, "") == (workspace / "reports" / path.name.rpartition("-")[2]).read_text("utf-8")
    assert run("git", "status", "--short", "--untracked-files=no", cwd=workspace).stdout == ""


def store_study(root, name, tag, figures, settings):
    (root / "studies" / name).mkdir(exist_ok=True)
    (root / "studies" / name / "study.json").write_text(
        json.dumps({"tag": tag, "figures": figures, "settings": settings})
    )


def test_only_what_was_run_on_this_close_is_added(workspace):
    store_study(workspace, "orsa", "close/2025Q3", *orsa())
    store_study(workspace, "sensitivities", "close/2025Q2", *sensitivities())
    keep_change(workspace, change())
    result = write_board(workspace)
    assert (result["included"], result["missing"]) == (["orsa"], ["diff", "sensitivities"])
    page = (workspace / "reports/board-2025Q3.html").read_text("utf-8")
    assert "This page is close/2025Q3." in page
    assert "Central path" in page
    assert "signed close." in page
    assert run("git", "status", "--short", "--untracked-files=no", cwd=workspace).stdout == ""


@pytest.mark.slow
def test_a_comment_redoes_the_report_alone_and_keeps_the_studies(workspace):
    previous = {"valuation_date": "2025-06-30", "own_funds": 100e6, "scr": 50e6, "solvency_ratio": 2.0}
    (workspace / "data/raw/previous/summary.json").write_text(json.dumps(previous))
    tag = answer("close", "--direct", cwd=workspace)["tag"]
    store_study(workspace, "sensitivities", tag, *sensitivities())
    keep_change(workspace, change(to=tag))
    (workspace / "data/raw/comments").mkdir()
    (workspace / "data/raw/comments/2025Q3.txt").write_text("Sound <enough>.")
    assert stages_run(answer("close", "--direct", cwd=workspace)) == {"report"}
    assert answer("board", cwd=workspace)["included"] == ["diff", "sensitivities"]
    for name in ("board", "report", "board-2025Q3.3"):
        assert "Sound &lt;enough&gt;." in (workspace / f"reports/{name}.html").read_text("utf-8")
    answer("close", "--direct", "--set", "solvency.tax.rate=0.3", cwd=workspace)
    assert answer("board", cwd=workspace)["included"] == []
