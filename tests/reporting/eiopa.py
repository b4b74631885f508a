"""Runs EIOPA's validation rules on the cells of `qrt.csv`.

The rules, the data point model and the evaluator of expressions are those of the package `solvency2`. This module binds
a rule's variables to our cells. To see what each rule gives on a close:

    python -m tests.reporting.eiopa reports/qrt.csv
"""

import re
import sys
from collections import Counter, defaultdict
from functools import cache
from itertools import product

import pandas as pd
from solvency2._core.reporting_arithmetic import ReportingNumber
from solvency2._core.reporting_bound_rule import _fields
from solvency2._core.reporting_catalog import _reporting_validation_metadata
from solvency2._core.reporting_expression import evaluate
from solvency2._core.reporting_values import ReportingDate, ReportingQName
from solvency2.reporting import reporting_data

from cantonal.reporting.qrt.catalogue import FORMS

VERSION = "2.8.2-hotfix"
MODULES = {"quarterly": "qrs", "annual": "ars"}
TABLES = {table.code: table for form in FORMS for table in form.tables}

FAILED = "failed"
PASSED = "passed"
NOT_TRIGGERED = "passed, as its condition does not arise"
NO_CELL = "not evaluated: it reads cells that do not apply, and are empty"
DEACTIVATED = "not evaluated: EIOPA has deactivated it"
XBRL = "not evaluated: it checks the indicators, units or periods of an XBRL file"
PROSE = "not evaluated: it is written in words"
OUT_OF_SCOPE = "not evaluated: it asks for the look-through list S.06.03"
_WORST_FIRST = (FAILED, PASSED, NOT_TRIGGERED, NO_CELL)

_SELECTOR = re.compile(r"\{ ?[tm]: [^{}]*\}")
_DEFAULTS = {"0": ReportingNumber(0), "emptySequence()": None, "[Default]": ReportingQName("", "Default")}
_CENTS = 2
_RATIO_DECIMALS = 10


def model(category):
    return _category(category)["tables"]


@cache
def _category(category):
    return reporting_data(category, technical_version=VERSION)


def _name(code):
    return ReportingQName(*code.split(":"))


@cache
def official_cells():
    """The metric of each open cell of our tables, by table, row and column. The row of a list is empty."""
    found = {}
    for cell in model("cells")["mTableCell"]:
        table, *codes = (cell["BusinessCode"] or "").strip("{}").split(",")
        if table in TABLES and not cell["IsShaded"] and (metric := re.search(r"met:(\w+)", cell["DPS"] or "")):
            row = next((code for code in codes if code[0] == "R"), "")
            found[table, row, [code for code in codes if code[0] == "C"][-1]] = metric[1]
    return found


def official_rows(table):
    """The codes of its rows, in order, less the headings."""
    [number] = [each["TableID"] for each in model("structure")["mTable"] if each["TableCode"] == table]
    axes = {each["AxisID"] for each in model("cells")["mTableAxis"] if each["TableID"] == number}
    rows = [each for each in model("cells")["mAxisOrdinate"] if each["AxisID"] in axes and not each["IsAbstractHeader"]]
    return [row["OrdinateCode"] for row in sorted(rows, key=lambda row: row["Order"]) if row["OrdinateCode"][0] == "R"]


@cache
def _options(metric):
    """The members of a closed list, by the number that the regulation gives them, or else by their ISO code."""
    dictionary = model("dictionary")
    members = {each["MemberID"]: each for each in dictionary["mMember"]}
    [own] = [each for each in dictionary["mMetric"] if members[each["CorrespondingMemberID"]]["MemberCode"] == metric]
    found = {}
    for node in dictionary["mHierarchyNode"]:
        if node["HierarchyID"] == own["ReferencedHierarchyID"]:
            member = members[node["MemberID"]]
            number = re.match(r"\d+", node["HierarchyNodeLabel"] or "")
            found[number[0] if number else member["MemberCode"]] = _name(member["MemberXBRLCode"])
    return found


def _fact(metric, value, text):
    """A metric's first letter gives its type. An option that its list does not have is an error."""
    word = text if pd.isna(value) else f"{value:.0f}"
    match metric[0]:
        case "e":
            return _options(metric)[word]
        case "s":
            return word
        case "d":
            return ReportingDate(text)
    return ReportingNumber.reported(repr(float(value)), _CENTS if metric[0] == "m" else _RATIO_DECIMALS)


def _dimensions(table, fund):
    """Regular reporting, for life business, of the whole insurer or of one part."""
    is_fund = fund not in ("", "(remaining)")
    part = {"": "x0", "(remaining)": "x54"}.get(fund, "x40" if table.startswith("SR.02") else "x60")
    members = {"AO": _name("s2c_AO:x0"), "BL": _name("s2c_LB:x65"), "PO": _name(f"s2c_PU:{part}")}
    members |= dict.fromkeys(("FN", "NF"), fund if is_fund else None)
    return {_name(f"s2c_dim:{code}"): member for code, member in members.items()}


def _evaluate(text, bound, **more):
    prefixes = {prefix: prefix for prefix in re.findall(r"\[(\w+):", text)}
    return evaluate(text, bound.__getitem__, namespaces=prefixes, **more)


def _codes(text):
    return [code.strip() for code in text.split(";")]


def _scopes(rule):
    """The rows or columns on each of which the rule is run, as `{table: {axis: code}}`."""
    selectors = [_fields(each) for each in _SELECTOR.findall(rule["Scope"] or "")]
    if not selectors:
        return [{}]
    [fields] = selectors
    axes = [axis for axis in "rc" if axis in fields]
    return [{fields["t"]: dict(zip(axes, codes, strict=True))} for codes in product(*(_codes(fields[a]) for a in axes))]


@cache
def rules(submission):
    """Those of a submission that read no table but ours. A rule on a metric counts if one of our cells has it."""
    [module] = [each["ModuleID"] for each in model("structure")["mModule"] if each["ModuleCode"] == MODULES[submission]]
    used = {each["ValidationID"] for each in model("rules")["vValidationRuleTables"] if each["ModuleID"] == module}
    wanted = {submission, "by_fund"} if submission == "annual" else {submission}
    tables = {table.code for form in FORMS if wanted & set(form.submissions) for table in form.tables}
    metrics = {metric for (table, _, _), metric in official_cells().items() if table in tables}
    found = []
    for rule in model("rules")["vValidationRuleExpressions"]:
        text = " ".join(rule[part] or "" for part in ("Rule", "Scope", "Filter", "Join"))
        read = set(re.findall(r"\bt: ([\w.]+)", text)) | set(re.findall(r"\bm: \[s2md_met:(\w+)", text))
        if rule["ValidationID"] in used and read and read <= tables | metrics:
            found.append(rule)
    return found


@cache
def _deactivated():
    rows = (row["values"] for row in _reporting_validation_metadata(technical_version=VERSION)["rows"])
    return {row["Rule code"] for row in rows if row["Deactivated"] == "yes"}


class Submission:
    def __init__(self, cells):
        self.facts = {}
        self.by_metric = defaultdict(list)
        for cell in cells.itertuples():
            is_list = not TABLES[cell.table].rows
            place = cell.table, "" if is_list else cell.row, cell.column
            fact = _fact(official_cells()[place], cell.value, cell.text)
            self.facts[cell.row if is_list else cell.fund, *place] = fact
            self.by_metric[official_cells()[place]].append(fact)
        self.parts = sorted(set(cells["fund"]) - {""})

    def _found(self, fields, scope, part):
        table = fields["t"]
        fund = part if table.startswith(("SR", "S.01.03")) else ""
        place = scope.get(table, {}) | fields
        dimensions = _dimensions(table, fund)
        places = product(_codes(place["r"]) if TABLES[table].rows else [""], _codes(place["c"]))
        facts = [self.facts[fund, table, *each] for each in places if (fund, table, *each) in self.facts]
        kept = [
            fact for fact in facts if _evaluate(fields.get("filter", "true()"), {}, current_fact=(fact, dimensions))
        ]
        return kept, dimensions

    def _run(self, rule, scope, part):
        """An empty cell takes the rule's default. If it has none, the rule is not run."""
        bound = {}
        dimensions = {}
        is_empty = True
        for selector in _SELECTOR.findall(rule["Rule"]):
            fields = _fields(selector)
            facts, dimensions[selector] = self._found(fields, scope, part)
            is_empty &= not facts
            default = _DEFAULTS.get(fields.get("dv"))
            if fields["seq"] == "True":
                bound[selector] = facts or ([] if default is None else [default])
            elif facts or "dv" in fields or f"isNull({selector})" in rule["Rule"]:
                bound[selector] = facts[0] if facts else default
            else:
                return NO_CELL
        if "isNull(dim(" in rule["Rule"] and is_empty:
            return NO_CELL
        if "matches(" in rule["Rule"]:
            bound |= {key: "" for key, fact in bound.items() if fact is None and f"matches({key}" in rule["Rule"]}
        if not _evaluate(rule["Rule"], bound, dimensions=dimensions):
            return FAILED
        if not _evaluate(re.sub(r"else true\(\)\s*$", "else false()", rule["Rule"]), bound, dimensions=dimensions):
            return NOT_TRIGGERED
        return NO_CELL if is_empty and "isNull" not in rule["Rule"] else PASSED

    def _on_a_metric(self, rule, metric):
        selectors = _SELECTOR.findall(rule["Rule"])
        for fact in self.by_metric[metric]:
            yield PASSED if _evaluate(rule["Rule"], dict.fromkeys(selectors, fact)) else FAILED

    def outcome(self, rule):
        """The worst over its rows, columns and parts. A join of funds is met by running one part at a time."""
        text = rule["Rule"]
        if not rule["IsEnabled"] or rule["ValidationCode"] in _deactivated():
            return DEACTIVATED
        if re.search(r"CheckFilingIndicator|ContextPeriod|unit\(", text):
            return XBRL
        if re.search(r'"(one of options|ISO 8601)', text):
            return PROSE
        if rule["ValidationCode"] == "BV1579":
            return OUT_OF_SCOPE
        if metric := re.search(r"\bm: \[s2md_met:(\w+)", text):
            found = set(self._on_a_metric(rule, metric[1]))
        else:
            parts = self.parts if "t: SR." in text else [""]
            if "t: S.01.03" in text:
                parts = [part for part in self.parts if part != "(remaining)"]
            found = {self._run(rule, scope, part) for scope in _scopes(rule) for part in parts}
        return next((outcome for outcome in _WORST_FIRST if outcome in found), NO_CELL)


def validate(cells, submission):
    """Each rule's outcome, by its code."""
    bound = Submission(cells)
    return {rule["ValidationCode"]: bound.outcome(rule) for rule in rules(submission)}


def failed(outcomes):
    return sorted(code for code, outcome in outcomes.items() if outcome == FAILED)


def read_cells(path):
    return pd.read_csv(path, keep_default_na=False, na_values={"value": ["NaN"]})


if __name__ == "__main__":
    for name in MODULES:
        outcomes = validate(read_cells(sys.argv[1]), name)
        print(f"{name}: {len(outcomes)} rules", *failed(outcomes))
        for outcome, count in Counter(outcomes.values()).most_common():
            print(f"{count:6} {outcome}")
