"""Credit risk: the spreads, the losses, and what their volatility does to the best estimate."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cantonal.messages import Message
from cantonal.reporting.document import Block, DataTable, Paragraph, Section, cells
from cantonal.reporting.formats import millions
from cantonal.reporting.sections.esg_words import credit_group
from cantonal.tables.core import Store


def sections(store: Store, summary: Mapping[str, Any]) -> list[Section]:
    """None without credit risk."""
    if not (credit := summary.get("credit")):
        return []
    change = credit["best_estimate_change"]
    text = Message(
        "Spreads and defaults are stochastic. Against the same scenarios with certain spreads, the best estimate is "
        "{change} {way}, with a standard error of {error}. Defaults cost {losses} a year at book value in the first "
        "years; in a risk-neutral valuation they take up the whole of the spreads, and are no forecast.",
        "Les spreads et les défauts sont stochastiques. Par rapport aux mêmes scénarios à spreads certains, la "
        "meilleure estimation est {way} de {change}, pour une erreur type de {error}. Les défauts coûtent {losses} par "
        "an en valeur comptable les premières années ; en évaluation risque-neutre, ils absorbent la totalité des "
        "spreads, et ne sont pas une prévision.",
        change=millions(abs(change)),
        way=("higher", "supérieure") if change >= 0 else ("lower", "inférieure"),
        error=millions(credit["best_estimate_change_stderr"]),
        losses=millions(credit["default_losses"]),
    )
    groups = pd.DataFrame(credit["groups"].values()).assign(group=cells(map(credit_group, credit["groups"])))
    table = DataTable(
        ("Five-year spreads, and losses, by group of bonds", "Spreads à cinq ans et pertes, par groupe d'obligations"),
        groups,
        {
            "group": (("Group", "Groupe"), "text"),
            "spread": (("Today", "À l'arrêté"), "percent"),
            "spread_q05": (("In a year: 5% quantile", "Dans un an : quantile à 5 %"), "percent"),
            "spread_q95": (("95% quantile", "Quantile à 95 %"), "percent"),
            "loss_rate": (("Loss a year, over ten years", "Perte annuelle, sur dix ans"), "percent"),
        },
    )
    blocks: list[Block] = [Paragraph(text), table]
    return [Section(("Credit risk", "Risque de crédit"), blocks)]
