"""Concentration and counterparty default: formulas on the exposures by name."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cantonal.alm.asset_classes import BOND_FUNDS, shocked_by
from cantonal.alm.portfolio import GENERAL_FUND, UNRATED, Portfolio
from cantonal.arrays import Floats
from cantonal.solvency.regime import Regime

_TYPE_1 = ("cash", "derivative")
_UNRATED_STEP = 5
_BEST_COVERED_STEP = 1


def concentration_by_name(regime: Regime, holdings: pd.DataFrame) -> pd.DataFrame:
    """Art. 182 to 187: each name's charge, g max(0, E - CT Assets). The sub-module is the root of their squares.

    Unit-linked assets, cash and options are outside it. Exempt sovereigns, and what funds hold of no named issuer,
    count in Assets and have no charge. A name's step is the mean of its lines' steps by value, rounded up.
    """
    lines = holdings[(holdings["source"] != "unit_linked") & ~holdings["kind"].isin(_TYPE_1)]
    diversified = (lines["kind"].isin(BOND_FUNDS) | lines["in_a_fund"]) & ~lines["issuer_given"]
    assets = lines["market_value"].sum()
    category = lines["category"]
    kind = lines["kind"]
    own_scale = {
        "property": kind.isin(shocked_by("property")),
        "covered": (category == "covered") & (lines["step"] <= _BEST_COVERED_STEP),
        "other_sovereign": category == "other_sovereign",
    }
    exposures = pd.DataFrame(
        {
            "name": lines["name"],
            "scale": np.select(list(own_scale.values()), list(own_scale), "general"),
            "exposure": lines["market_value"],
            "weighted": lines["market_value"] * lines["step"].replace(UNRATED, _UNRATED_STEP),
        }
    )[(category != "sovereign") & ~diversified & (lines["market_value"] > 0)]
    names = exposures.groupby(["name", "scale"], as_index=False).sum()
    step = np.ceil(names.pop("weighted") / names["exposure"] - 1e-9).astype(int)
    quality = regime.credit_quality.loc[step]
    scale = names["scale"].to_numpy(str)
    threshold = np.select(
        [scale == "property", scale == "covered"],
        [regime["concentration_property_threshold"], regime["concentration_covered_threshold"]],
        quality["concentration_threshold"],
    )
    factor = np.select(
        [scale == "property", scale == "other_sovereign"],
        [regime["concentration_property_factor"], quality["concentration_factor_other_sovereign"]],
        quality["concentration_factor"],
    )
    excess = np.maximum(0.0, names["exposure"] - threshold * assets)
    return names.assign(step=step, threshold=threshold * assets, factor=factor, charge=factor * excess)


def concentration(regime: Regime, holdings: pd.DataFrame) -> float:
    return float(np.sqrt((concentration_by_name(regime, holdings)["charge"] ** 2).sum()))


def type1_default(regime: Regime, losses: Floats, probabilities: Floats) -> float:
    """Art. 200 and 201, from each name's loss given default and probability of default.

    V = sum_jk p_j (1 - p_j) p_k (1 - p_k) / (1.25 (p_j + p_k) - p_j p_k) LGD_j LGD_k
        + sum_j 1.5 p_j (1 - p_j) / (2.5 - p_j) LGD_j^2
    """
    lgd = losses[probabilities > 0]
    p = probabilities[probabilities > 0]
    weighted = p * (1 - p) * lgd
    between = (np.outer(weighted, weighted) / (1.25 * np.add.outer(p, p) - np.outer(p, p))).sum()
    deviation = float(np.sqrt(between + (1.5 * weighted * lgd / (2.5 - p)).sum()))
    total = float(lgd.sum())
    if deviation <= regime["default_low_deviation"] * total:
        return regime["default_low_multiple"] * deviation
    if deviation <= regime["default_high_deviation"] * total:
        return regime["default_high_multiple"] * deviation
    return total


def type1_exposures(regime: Regime, holdings: pd.DataFrame) -> pd.DataFrame:
    """By `name`: the `loss_given_default` on cash and on options less collateral (Art. 192), and its probability.

    An unrated bank is taken as solvent, and an overdraft offsets no deposit.
    """
    held = holdings[holdings["kind"].isin(_TYPE_1)]
    cash = held.assign(market_value=held["market_value"] - held["collateral"]).query("market_value > 0")
    chances = {**regime.credit_quality["probability_of_default"], UNRATED: regime["default_unrated_bank"]}
    losses = cash["market_value"].groupby(cash["name"]).sum().astype(float)
    expected = (cash["market_value"] * cash["step"].map(chances)).groupby(cash["name"]).sum().astype(float)
    return pd.DataFrame({"loss_given_default": losses, "probability_of_default": expected / losses}).reset_index()


def cash_default(regime: Regime, holdings: pd.DataFrame) -> float:
    """Type 1 on cash at bank and on options."""
    names = type1_exposures(regime, holdings)
    return type1_default(regime, names["loss_given_default"].to_numpy(), names["probability_of_default"].to_numpy())


def receivables(portfolio: Portfolio, overdue: float, funds: Sequence[str]) -> tuple[float, float]:
    """Those of `funds`, and the part of them that is `overdue`, all of which is the general fund's."""
    return sum(portfolio.item("other_assets", fund) for fund in funds), overdue if GENERAL_FUND in funds else 0.0


def receivables_default(regime: Regime, receivables: float, overdue: float) -> float:
    """Type 2, Art. 202. `overdue` is the part of `receivables` that intermediaries have owed for over three months."""
    return regime["default_type2_overdue"] * overdue + regime["default_type2_other"] * max(0.0, receivables - overdue)
