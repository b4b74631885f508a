"""What the reporting templates say of the insurer, and that no close can work out."""

import re
from datetime import date
from typing import Annotated, Any

from pydantic import BeforeValidator

from cantonal.messages import Message
from cantonal.settings import Settings


def _checked_lei(value: Any) -> str:
    """ISO 17442: 18 letters or digits, then two check digits. Read as a number, with A as 10, it is 1 modulo 97."""
    code = "" if value is None else "".join(str(value).split()).upper().removeprefix("LEI/")
    if not code:
        return code
    if not re.fullmatch(r"[0-9A-Z]{18}[0-9]{2}", code):
        raise ValueError(
            Message(
                "an LEI is 18 letters or digits and two check digits, written in quotes",
                "un LEI compte 18 lettres ou chiffres et deux chiffres de contrôle, entre guillemets",
            )
        )
    if int("".join(str(int(character, 36)) for character in code)) % 97 != 1:
        raise ValueError(
            Message(
                "the check digits of this LEI do not match: one of its characters is wrong",
                "les chiffres de contrôle de ce LEI ne concordent pas : l'un de ses caractères est faux",
            )
        )
    return code


Lei = Annotated[str, BeforeValidator(_checked_lei)]


class Filing(Settings):
    submission_date: date | None = None
    """The day on which the templates are sent, in quotes, as "2025-11-04"."""
    resubmission: bool = False
    """Whether they replace templates already sent for the same date."""
    mutual: bool = False
    """Show the capital as a mutual's initial fund, and not as share capital."""
    sfcr_page: str = ""
    """The address of the web page that discloses the solvency and financial condition report."""
    sfcr_file: str = ""
    """The address from which that report is downloaded."""
