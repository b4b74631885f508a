"""The outputs of the `market` stage."""

from datetime import date

import pandas as pd

from cantonal.market import Curve, Market, Regime
from cantonal.market.extrapolation import Extrapolation
from cantonal.market.risk_free import RiskFree
from cantonal.messages import Message, say
from cantonal.tables.core import VALUATION_DATE, Store, Table, typed

CURVES = Table("market", "curves", typed(float, "maturity basic_rate rate up down") | {"regime": str})
"""The curves in use, and `rate` after each shock."""
REGIMES = Table("market", "regimes", {"regime": str} | typed(float, "maturity basic_rate rate"))
ESTIMATES = Table("market", "estimates", typed(str, "regime text"))
"""With a column `french`, which closes of release 0.1.0 lack."""
EXTRAPOLATION = Table("market", "extrapolation", typed(float, "maturity liquid_rate weight ufr alpha before"))
"""What the 2027 curve rests on."""
QUOTES = (
    Table("market", "swaptions", typed(float, "expiry tenor volatility")),
    Table("market", "equity_options", typed(float, "maturity strike volatility")),
    Table("market", "inflation_swaps", typed(float, "maturity rate")),
    Table("market", "inflation_caps", typed(float, "maturity strike price") | {"kind": str}),
    Table("market", "caps", typed(float, "maturity strike volatility")),
)
_WHERE_GIVEN = ("offset", "forward")
"""Further columns of the swaptions and of the equity options."""


def _rates(regime: Regime, basic: Curve, adjusted: Curve) -> pd.DataFrame:
    return pd.DataFrame(
        {"regime": regime, "maturity": basic.maturities, "basic_rate": basic.rates, "rate": adjusted.rates}
    )


def _curves(rows: pd.DataFrame) -> tuple[Curve, Curve]:
    maturities = rows["maturity"].to_numpy()
    return Curve(maturities, rows["basic_rate"].to_numpy()), Curve(maturities, rows["rate"].to_numpy())


def _write(store: Store, table: Table, frame: pd.DataFrame) -> None:
    store.write(table, frame.astype(dict(table.columns)) if len(frame) else table.empty())


def save_market(store: Store, market: Market) -> None:
    store.write(VALUATION_DATE, pd.DataFrame({"valuation_date": [market.valuation_date.isoformat()]}))
    in_use = _rates(market.regime, market.basic_curve, market.curve)
    store.write(CURVES, in_use.assign(up=market.shocked("up").rates, down=market.shocked("down").rates))
    regimes = market.regimes.items()
    rates = [_rates(regime, each.basic, each.adjusted) for regime, each in regimes]
    _write(store, REGIMES, pd.concat(rates) if rates else pd.DataFrame())
    texts = [
        {"regime": regime, "text": str(text), "french": say(text, "fr")}
        for regime, each in regimes
        for text in each.estimates
    ]
    _write(store, ESTIMATES, pd.DataFrame(texts))
    rows = [
        {"maturity": maturity, "liquid_rate": rate, "weight": method.weights.get(maturity, 0.0)}
        | {"ufr": method.ufr, "alpha": method.alpha, "before": method.before}
        for _, each in regimes
        if (method := each.extrapolation)
        for maturity, rate in zip(method.liquid.maturities, method.liquid.rates, strict=True)
    ]
    _write(store, EXTRAPOLATION, pd.DataFrame(rows))
    for table in QUOTES:
        quotes = getattr(market, table.name)
        _write(store, table, quotes.filter([*table.columns, *_WHERE_GIVEN]))


def load_valuation_date(store: Store) -> date:
    """The date alone, for a stage that need not rerun when a quote changes."""
    return date.fromisoformat(store.read(VALUATION_DATE)["valuation_date"].iloc[0])


def _load_extrapolation(store: Store) -> Extrapolation:
    rows = store.read(EXTRAPOLATION)
    weights = {int(row.maturity): row.weight for row in rows.itertuples() if row.weight}
    liquid = Curve(rows["maturity"].to_numpy(), rows["liquid_rate"].to_numpy())
    first = rows.iloc[0]
    return Extrapolation(liquid, first["ufr"], first["alpha"], weights, first["before"])


def load_market(store: Store) -> Market:
    in_use = store.read(CURVES)
    estimates = store.read(ESTIMATES).to_dict("records")
    regimes = {
        regime: RiskFree(
            *_curves(rows),
            tuple(Message(row["text"], row.get("french", row["text"])) for row in estimates if row["regime"] == regime),
            _load_extrapolation(store) if regime == "2027" else None,
        )
        for regime, rows in store.read(REGIMES).groupby("regime")
    }
    quotes = {table.name: store.read(table) for table in QUOTES}
    return Market(
        load_valuation_date(store), *_curves(in_use), regime=in_use["regime"].iloc[0], regimes=regimes, **quotes
    )
