"""The suites' results, as Prefect's UI is given them."""

from cantonal.workspace.prefect.suite_results import suite_artifact


def result(name, passed, blocking=False, waiver=""):
    texts = {"check": "it holds", "check_in_french": "cela tient", "found": "B1 is 3", "found_in_french": "B1 vaut 3"}
    return {"table": "bonds", "name": name, "passed": passed, "blocking": blocking, "waiver": waiver} | texts


RESULTS = [result("fine", True), result("real", False, True, "<b>In default</b>\n![](x)"), result("odd", False)]


def test_what_is_not_met_comes_first_and_a_waiver_stays_text():
    rows, description = suite_artifact("portfolio", RESULTS, "en")
    assert [(row["name"], row["outcome"]) for row in rows] == [
        ("odd", "warning"),
        ("real", "waived"),
        ("fine", "passed"),
    ]
    assert description.splitlines() == [
        "portfolio: 1 of 3 expectations are met",
        "",
        "- odd (warning): expected that it holds, but B1 is 3.",
        r"- real (waived): expected that it holds, but B1 is 3. Reason: \<b\>In default\</b\> \!\[\](x)",
    ]


def test_one_language_is_shown():
    shown = str(suite_artifact("portfolio", RESULTS, "fr"))
    assert "B1 vaut 3" in shown
    assert "B1 is 3" not in shown
