"""Long-term ratings of any agency, on one scale."""

import re

RATINGS = (
    "AAA",
    *(grade + notch for grade in ("AA", "A", "BBB", "BB", "B", "CCC") for notch in ("+", "", "-")),
    "CC",
    "C",
    "D",
    "NR",
)
_GRADES = {"BAA": "BBB", "BA": "BB", "CAA": "CCC", "CA": "CC", "SD": "D", "RD": "D", "DD": "D", "DDD": "D"}
_NOTCHES = {"1": "+", "2": "", "3": "-", "HIGH": "+", "H": "+", "LOW": "-", "L": "-", "+": "+", "-": "-", None: ""}
_UNRATED = ("NR", "WR", "WD", "NA", "N/A", "UNRATED", "NOTRATED", "NN", "NONNOTÉ", "NONNOTÉE", "NONNOTE")
_STEPS = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC")
_RATING = re.compile(r"P?(?P<grade>[A-D]{1,3}|[SR]D)(?P<notch>[-+123HL]|HIGH|LOW)?(?:U|SF|PI)?(?:/?\*[-+]?)?")


def standard_rating(text: str) -> str | None:
    """`Baa1` (Moody's), `BBB (high)` (DBRS) and `BBB+u *-` are `BBB+`; `CQS 3` is `BBB`.

    A bare number is not read, as some systems count from 0 and others from 1.
    """
    word = re.sub(r"[\s().]", "", text.upper()).replace("−", "-").replace("–", "-")
    if word in _UNRATED:
        return "NR"
    if step := re.fullmatch(r"(?:CQS|EQC)([0-6])", word):
        return _STEPS[int(step[1])]
    if not (found := _RATING.fullmatch(word)):
        return None
    rating = _GRADES.get(found["grade"], found["grade"]) + _NOTCHES[found["notch"]]
    return rating if rating in RATINGS else None
