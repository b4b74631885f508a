"""Writes `data/sample`, the inputs of an invented insurer: `python scripts/make_sample.py`.

Everything is invented except the curve: EIOPA's euro spot rates of 30 September 2025, which `curve.csv` holds as
figures and which this script only reads.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from cantonal.market import Curve

SAMPLE = Path(__file__).parents[1] / "data" / "sample"
MILLION = 1e6


def write(name: str, table: pd.DataFrame) -> None:
    (SAMPLE / name).parent.mkdir(exist_ok=True)
    table.to_csv(SAMPLE / f"{name}.csv", index=False, lineterminator="\n", float_format="%.12g")


def divide(total: float, weights: np.ndarray, decimals: int = 2) -> np.ndarray:
    """Rounded parts of `total` that add up to it."""
    parts = np.round(total * weights / weights.sum(), decimals)
    parts[parts.argmax()] += total - parts.sum()
    return np.round(parts, decimals)


def quotes() -> None:
    expiry, tenor = (
        grid.ravel() for grid in np.meshgrid([1, 2, 3, 5, 7, 10, 15, 20], [1, 2, 5, 10, 15, 20], indexing="ij")
    )
    volatility = 0.0072 * np.exp(-0.007 * expiry - 0.006 * tenor) * (1 - 0.25 * np.exp(-(expiry + tenor) / 3))
    write("market/swaptions", pd.DataFrame({"expiry": expiry, "tenor": tenor, "volatility": volatility.round(6)}))
    options = {"maturity": [1, 2, 3, 5, 10], "strike": 1, "volatility": [0.155, 0.16, 0.163, 0.167, 0.175]}
    write("market/equity_options", pd.DataFrame(options))
    swaps = {"maturity": [1, 2, 5, 10, 20, 30], "rate": [0.017, 0.0175, 0.0185, 0.0195, 0.0205, 0.021]}
    write("market/inflation_swaps", pd.DataFrame(swaps))
    caps = {"maturity": [2, 5, 10, 20], "strike": 0.02, "price": [0.004, 0.015, 0.038, 0.095], "kind": "zero_coupon"}
    write("market/inflation_caps", pd.DataFrame(caps))


def force(sex: str, age: np.ndarray, year: np.ndarray) -> np.ndarray:
    """A Gompertz-Makeham law that improves more slowly at high ages."""
    level = {"M": 1.3e-5, "F": 4.4e-6}[sex] * np.exp({"M": 0.104, "F": 0.112}[sex] * age)
    return (3e-4 + level) * np.exp(-0.017 * np.clip((112 - age) / 45, 0, 1) * (year - 2020))


def mortality(random: np.random.Generator) -> None:
    year, age = (grid.ravel() for grid in np.meshgrid(range(1970, 2024), range(40, 96), indexing="ij"))
    exposure, drift = np.round(4e5 * np.exp(-(((age - 40) / 42) ** 4))), random.normal(0, 0.7, 54).cumsum()[year - 1970]
    deaths = {sex: random.poisson(exposure * force(sex, age, year + drift)) for sex in "MF"}
    cells = [
        pd.DataFrame({"year": year, "age": age, "sex": sex, "deaths": deaths[sex], "exposure": exposure})
        for sex in "MF"
    ]
    write("mortality/experience", pd.concat(cells))
    tables, ages = [], np.arange(122)
    for name, sex in (("TGH05", "M"), ("TGF05", "F")):
        for generation in range(1900, 2006):
            covered = ages[ages >= 2015 - generation]
            lx = 1e5 * np.exp(-np.append(0, 0.75 * force(sex, covered, generation + covered)[:-1].cumsum()))
            tables.append(pd.DataFrame({"table": name, "generation": generation, "age": covered, "lx": lx.round(1)}))
    write("mortality/life_tables", pd.concat(tables))


def model_points(random: np.random.Generator) -> pd.DataFrame:
    segments = [  # product, model points, policies, euro reserve, mean age, mean seniority, guaranteed rate
        ("savings", 200, 23_000, 510, 57, 12, 0.0),
        ("savings", 30, 800, 35, 68, 24, 0.045),
        ("article83", 35, 2_000, 40, 55, 7, 0.0),
        ("madelin", 35, 2_000, 40, 55, 7, 0.0),
    ]
    parts = []
    for product, count, policies, reserve, age, seniority, guarantee in segments:
        pension, size = product != "savings", random.lognormal(0, 0.4, count)
        reserves = divide(reserve * MILLION, size * random.lognormal(0, 0.3, count))
        spread = 8 if pension else 22
        columns = {
            "product": product,
            "sex": random.choice(["M", "F"], count),
            "age": age + np.round(random.triangular(-spread, 0, spread, count)).astype(int),
            "seniority": seniority + random.integers(-6, 7, count),
            "policies": divide(policies, size, 0),
            "reserve": reserves,
            "unit_linked": np.round(0.3 * reserves, 2),
            "guaranteed_rate": guarantee,
            "profit_share": 0.9,
            "loading": 0.006,
            "technical_rate": 0.0125 if pension else np.nan,
            "retirement_age": 65 if pension else np.nan,
        }
        parts.append(pd.DataFrame(columns))
    points = pd.concat(parts, ignore_index=True)
    points.insert(0, "id", [f"MP{number:03}" for number in range(1, len(points) + 1)])
    return points


def with_guarantees(random: np.random.Generator, points: pd.DataFrame) -> pd.DataFrame:
    """Gives guarantees to ten model points that are 7 to 20 years from 65, on a base of 95% to 140% of the account."""
    offers = [  # product, model points, terms
        ("savings", 3, {"death_floor": 1, "accumulation_floor": 1, "guaranteed_table": 1}),
        ("savings", 2, {"death_floor": 1, "accumulation_floor": 1, "roll_up": 0.01}),
        ("savings", 2, {"accumulation_floor": 1, "ratchet": 1}),
        ("savings", 1, {"death_floor": 1}),
        ("madelin", 2, {"death_floor": 1, "guaranteed_table": 1}),
    ]
    columns = ["death_floor", "accumulation_floor", "guaranteed_table", "benefit_base", "roll_up", "ratchet"]
    points = points.reindex(columns=[*points.columns, *columns])
    for product, count, terms in offers:
        free = (points["product"] == product) & (points["guaranteed_rate"] == 0) & points["benefit_base"].isna()
        rows = random.choice(points.index[free & points["age"].between(45, 58)], count, replace=False)
        account = points.loc[rows, ["reserve", "unit_linked"]].sum(axis=1)
        points.loc[rows, list(terms)] = list(terms.values())
        points.loc[rows, "benefit_base"] = np.round(account * random.uniform(0.95, 1.4, count), 2)
        if "accumulation_floor" in terms:
            points.loc[rows, ["technical_rate", "retirement_age"]] = 0.0, 65
    return points


def bonds(random: np.random.Generator, curve: Curve) -> pd.DataFrame:
    """94 bullets, whose coupons are set so that their prices fit the curve plus a spread by rating."""
    ratings = {
        "AAA": (3, 0.001),
        "AA": (6, 0.004),
        "A": (30, 0.006),
        "BBB": (30, 0.01),
        "BB": (6, 0.022),
        "B": (1, 0.04),
        "NR": (18, 0.015),
    }
    rating = random.permutation([name for name, (count, _) in ratings.items() for _ in range(count)])
    maturity = 1 + np.minimum(random.gamma(2.0, 4.9, len(rating)).astype(int), 27)
    nominal = divide(505.4 * MILLION, random.lognormal(0, 0.45, len(rating)), -4)
    market = divide(583.7 * MILLION, nominal * (1 + 0.021 * maturity**0.92 * random.uniform(0.4, 1.6, len(rating))))
    coupon = []
    for term, grade, price in zip(maturity, rating, market / nominal, strict=True):
        discount = curve.shifted(ratings[grade][1]).discount(np.arange(1, term + 1))
        coupon.append(round((price - discount[-1]) / discount.sum(), 4))
    sovereign = np.isin(rating, ["AAA", "AA"]) | (np.isin(rating, ["A", "BBB"]) & (random.random(len(rating)) < 0.5))
    numbers = range(1, len(rating) + 1)
    columns = {
        "id": [f"BOND{number:02}" for number in numbers],
        "issuer": [f"State {r}" if s else f"Issuer {n:02}" for n, r, s in zip(numbers, rating, sovereign, strict=True)],
        "issuer_type": np.where(sovereign, "sovereign", "corporate"),
        "rating": rating,
        "coupon": coupon,
        "maturity": maturity,
        "nominal": nominal,
        "book_value": divide(505.4 * MILLION, nominal * random.uniform(0.98, 1.02, len(rating))),
        "market_value": market,
    }
    return pd.DataFrame(columns)


def assets(random: np.random.Generator) -> pd.DataFrame:
    parts = []
    for kind, count, book, market, income in (("equity", 12, 72.2, 86.6, 0.03), ("property", 6, 108.3, 119.1, 0.037)):
        size, names = random.lognormal(0, 0.3, count), [f"{kind.upper()}{number:02}" for number in range(1, count + 1)]
        values = {
            "book_value": divide(book * MILLION, size),
            "market_value": divide(market * MILLION, size * random.lognormal(0, 0.12, count)),
        }
        parts.append(pd.DataFrame({"id": names, "class": kind, "issuer": names, **values, "income_yield": income}))
    cash = {
        "id": ["CASH01"],
        "class": "cash",
        "issuer": "Bank",
        "rating": "A",
        "book_value": 36.1 * MILLION,
        "market_value": 36.1 * MILLION,
    }
    return pd.concat([*parts, pd.DataFrame(cash)])


def balance_sheet() -> pd.DataFrame:
    vintages = [("profit_sharing_reserve", 21.9 * MILLION / 6, year) for year in range(2019, 2025)]
    rows = [("own_funds", 62.6 * MILLION, None), ("capitalisation_reserve", 12.5 * MILLION, None), *vintages]
    return pd.DataFrame(rows, columns=["item", "amount", "year"])


def main() -> None:
    rates = pd.read_csv(SAMPLE / "market/curve.csv")
    streams = np.random.default_rng(2025).spawn(5)
    quotes()
    mortality(streams[0])
    write("portfolio/model_points", with_guarantees(streams[4], model_points(streams[1])))
    write("portfolio/bonds", bonds(streams[2], Curve(rates["maturity"].to_numpy(float), rates["rate"].to_numpy())))
    write("portfolio/assets", assets(streams[3]))
    write("portfolio/balance_sheet", balance_sheet())


if __name__ == "__main__":
    main()
