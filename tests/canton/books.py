"""Invented books for the tests and the benchmark of the split."""

from datetime import date

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio
from cantonal.market import Curve

CURVE = Curve.flat(0.025)


def invented_bonds(count, seed=0, market_yield=0.025):
    """Bullets with lognormal sizes, bought near par. They stand at a gain at 2.5%, and at a loss at 4.5%."""
    random = np.random.default_rng(seed)
    maturity = np.minimum(0.1 + random.gamma(1.6, 5.5, count), 40)
    coupon = random.uniform(0.01, 0.06, count).round(4)
    nominal = (5e6 * random.lognormal(0, 0.7, count)).round(-3)
    discount = (1 + market_yield) ** -maturity
    ratings, odds = ["AAA", "AA", "A", "BBB", "BB", "B", "NR"], [0.03, 0.06, 0.32, 0.33, 0.06, 0.01, 0.19]
    return pd.DataFrame(
        {
            "id": pd.Series([f"B{number:05}" for number in range(count)], dtype=str),
            "rating": pd.Series(random.choice(ratings, count, p=odds), dtype=str),
            "issuer_type": random.choice(["sovereign", "corporate", "covered"], count, p=[0.5, 0.4, 0.1]),
            "coupon": coupon,
            "maturity": maturity,
            "nominal": nominal,
            "book_value": (nominal * random.uniform(0.97, 1.03, count)).round(2),
            "market_value": (nominal * (coupon * (1 - discount) / market_yield + discount)).round(2),
        }
    )


def invented_insurer(bonds=12, pension_share=0.2, cash=True, others=True, items=None, seed=0, market_yield=0.025):
    """A savings and a PER model point. Reserves are 85% of the book assets, and own funds balance them."""
    random, book = np.random.default_rng(seed), invented_bonds(bonds, seed, market_yield)
    size = book["book_value"].sum() or 1e8
    lines = [
        (f"{kind[0].upper()}{number}", kind, value, round(value * random.uniform(0.8, 1.6), 2))
        for kind in ("equity", "property") * others
        for number, value in enumerate((size * random.uniform(0.005, 0.02, 12)).round(2))
    ]
    lines += [("CASH", "cash", round(0.08 * size, 2), round(0.08 * size, 2))] * cash
    assets = pd.DataFrame(lines, columns=["id", "class", "book_value", "market_value"])
    assets = assets.astype({"id": str, "class": str, "book_value": float, "market_value": float})
    total = book["book_value"].sum() + assets["book_value"].sum()
    points = pd.DataFrame(
        {"id": ["S", "P"], "product": ["savings", "per"], "reserve": [1 - pension_share, pension_share]}
    ).assign(sex="F", age=50, seniority=5, policies=100.0, guaranteed_rate=0.0, profit_share=0.9, loading=0.006)
    points = points.assign(reserve=(0.85 * total * points["reserve"]).round(2)).query("reserve > 0")
    shares = {"profit_sharing_reserve": 0.03, "capitalisation_reserve": 0.02} | (items or {})
    amounts = {item: round(share * total, 2) for item, share in shares.items()}
    owed = points["reserve"].sum() + sum(amounts.values()) - 2 * amounts.get("other_assets", 0)
    sheet = pd.Series(amounts | {"own_funds": round(total - owed, 2)}, name="amount").rename_axis("item").reset_index()
    return Portfolio(date(2025, 9, 30), points, book, assets, sheet)
