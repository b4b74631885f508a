"""The parameters of the stage `portfolio`."""

from collections.abc import Iterable
from dataclasses import replace

from pydantic import ConfigDict, Field, model_validator

from cantonal.inputs.portfolio.columns import COLUMNS
from cantonal.inputs.tabular.column import Column
from cantonal.messages import Message
from cantonal.settings import Settings


def _require_known(names: Iterable[str], known: Iterable[str], what: Message) -> None:
    known = list(dict.fromkeys(known))
    if unknown := [name for name in names if name not in known]:
        raise ValueError(
            Message(
                "{name} is not {what}: choose from {known}",
                "{name} n'est pas {what} : choisissez parmi {known}",
                name=unknown[0],
                what=what,
                known=", ".join(known),
            )
        )


class PortfolioParameters(Settings):
    """The insurer's books."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    rounding_tolerance: float = Field(1e-6, ge=0, le=0.01)
    """How far book assets may differ from book liabilities, as a share of them; one euro is always allowed."""
    headings: dict[str, dict[str, str]] = Field(default={})
    """Your own names for columns, by table, as in {model_points: {reserve: "Encours fin"}}."""
    codes: dict[str, dict[str, str]] = Field(default={})
    """Your own words in a column of text, as in {product: {EP01: savings}, sex: {"1": M, "2": F}}."""
    day_first: bool | None = None
    """Whether 01/02/2030 is in February. By default the other dates of its column must settle it."""

    @model_validator(mode="after")
    def _names_exist(self) -> "PortfolioParameters":
        _require_known(self.headings, COLUMNS, Message("a table", "une table"))
        for table, headings in self.headings.items():
            _require_known(
                headings,
                (column.name for column in COLUMNS[table]),
                Message("a column of {table}", "une colonne de {table}", table=table),
            )
        worded = (column.name for columns in COLUMNS.values() for column in columns if column.kind == "text")
        _require_known(self.codes, worded, Message("a column of text", "une colonne de texte"))
        return self

    def columns(self, table: str) -> list[Column]:
        """The columns of a table, under the user's names."""
        headings = self.headings.get(table, {})
        return [
            replace(
                each,
                heading=headings.get(each.name),
                codes=self.codes.get(each.name, {}),
                day_first=self.day_first,
                mapped_in="portfolio",
            )
            for each in COLUMNS[table]
        ]
