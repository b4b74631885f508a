"""The asset classes. Every module that treats them apart reads this table."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from cantonal.messages import Message


@dataclass(frozen=True)
class SheetItem:
    """A line of investments in the prudential balance sheet."""

    name: str
    label: Message
    template_row: str
    """In S.02.01."""


@dataclass(frozen=True)
class AssetClass:
    name: str
    """As the column `class` and the allocations spell it."""
    label: Message
    items: tuple[SheetItem, ...]
    """Where it stands in the balance sheet. Bonds and equity have several items, chosen by issuer or by type."""
    returns: Literal["cash", "flows", "equity", "property", "duration", "contents"]
    """What it earns: the one-year rate; its own flows; an index; or as a bond of constant duration, or a mix, does."""
    shock: Literal["", "equity", "property", "spread"]
    """The sub-module of market risk that strikes it, beside interest rates."""
    income_yield: float = 0.0
    """Dividends or rents, for a line that gives none."""
    synonyms: str = ""
    """Other words for it in the user's files."""

    @property
    def noun(self) -> Message:
        """Within a sentence."""
        return Message.of([text if text[:2].isupper() else text.lower() for text in self.label.pair])


ASSET_CLASSES = (
    AssetClass(
        "cash",
        Message("Cash", "Trésorerie"),
        (SheetItem("cash", Message("Cash", "Trésorerie"), "R0410"),),
        returns="cash",
        shock="",
        synonyms="trésorerie, liquidités",
    ),
    AssetClass(
        "bonds",
        Message("Bonds", "Obligations"),
        (
            SheetItem("government_bonds", Message("Government bonds", "Obligations d'État"), "R0140"),
            SheetItem("corporate_bonds", Message("Corporate bonds", "Obligations d'entreprises"), "R0150"),
            SheetItem("loans", Message("Loans", "Prêts"), "R0260"),
        ),
        returns="flows",
        shock="spread",
    ),
    AssetClass(
        "equity",
        Message("Equity", "Actions"),
        (
            SheetItem("listed_equity", Message("Listed equity", "Actions cotées"), "R0110"),
            SheetItem("unlisted_equity", Message("Other equity", "Autres actions"), "R0120"),
        ),
        returns="equity",
        shock="equity",
        income_yield=0.03,
        synonyms="action, actions, equities",
    ),
    AssetClass(
        "property",
        Message("Property", "Immobilier"),
        (SheetItem("property", Message("Property", "Immobilier"), "R0080"),),
        returns="property",
        shock="property",
        income_yield=0.037,
        synonyms="immobilier, real estate",
    ),
    AssetClass(
        "bond_fund",
        Message("Bond funds", "OPC obligataires"),
        (SheetItem("bond_funds", Message("Bond funds", "Fonds obligataires"), "R0180"),),
        returns="duration",
        shock="spread",
        synonyms="fonds obligataire, opcvm obligataire",
    ),
    AssetClass(
        "collective",
        Message("Funds", "OPC"),
        (SheetItem("collective_funds", Message("Collective funds", "Organismes de placement collectif"), "R0180"),),
        returns="contents",
        shock="",
        synonyms="opc, opcvm, sicav, fcp, scpi, opci, fcpr, fcpi, fpci, fia, etf, ucits, fund, fonds",
    ),
)
"""The kernel knows the first three by their places: add a class at the end."""

BY_NAME = {each.name: each for each in ASSET_CLASSES}
NAMES = tuple(BY_NAME)
LINE_CLASSES = NAMES[2:]
"""Those that the projection holds line by line."""
LISTED_CLASSES = (*LINE_CLASSES, "cash")
"""Those of the table `assets`. Bonds have a table of their own."""
BOND_FUNDS = tuple(each.name for each in ASSET_CLASSES if each.returns == "duration")
COLLECTIVE = "collective"
_DERIVATIVES = SheetItem("derivatives", Message("Derivatives", "Produits dérivés"), "R0190")
"""They are no class, as they stand outside the allocation."""
SHEET_ITEMS = {item.name: item for each in ASSET_CLASSES for item in each.items} | {_DERIVATIVES.name: _DERIVATIVES}

if TYPE_CHECKING:
    ClassName = str
else:
    ClassName = Literal[*NAMES]


def shocked_by(shock: str) -> list[str]:
    return [each.name for each in ASSET_CLASSES if each.shock == shock]


def indexed_on(index: str) -> list[str]:
    return [each.name for each in ASSET_CLASSES if each.returns == index]
