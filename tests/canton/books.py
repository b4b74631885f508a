"""Invented books for the tests and the benchmark of the split."""

import numpy as np
import pandas as pd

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
            "id": [f"B{number:05}" for number in range(count)],
            "rating": random.choice(ratings, count, p=odds),
            "issuer_type": random.choice(["sovereign", "corporate", "covered"], count, p=[0.5, 0.4, 0.1]),
            "coupon": coupon,
            "maturity": maturity,
            "nominal": nominal,
            "book_value": (nominal * random.uniform(0.97, 1.03, count)).round(2),
            "market_value": (nominal * (coupon * (1 - discount) / market_yield + discount)).round(2),
        }
    )
