"""The same instruments in QuantLib, on a calendar in which every year is exactly one year long."""

import numpy as np
import QuantLib as ql

TODAY = ql.Date(15, 1, 2025)
DAYS = ql.Thirty360(ql.Thirty360.BondBasis)
YEAR = ql.Period(1, ql.Years)


def _after(years):
    return TODAY + ql.Period(round(12 * years), ql.Months)


def term_structure(curve):
    ql.Settings.instance().evaluationDate = TODAY
    years = np.arange(101)
    return ql.YieldTermStructureHandle(ql.DiscountCurve([*map(_after, years)], curve.discount(years).tolist(), DAYS))


def _index(handle):
    return ql.IborIndex("yearly", YEAR, 0, ql.EURCurrency(), ql.NullCalendar(), ql.Unadjusted, False, DAYS, handle)


def swaption_price(engine, handle, expiry, tenor, strike, side):
    dates = ql.MakeSchedule(_after(expiry), _after(expiry + tenor), YEAR)
    kind = ql.Swap.Payer if side == 1 else ql.Swap.Receiver
    swap = ql.VanillaSwap(kind, 1.0, dates, strike, DAYS, dates, _index(handle), 0.0, DAYS)
    option = ql.Swaption(swap, ql.EuropeanExercise(_after(expiry)))
    option.setPricingEngine(engine)
    return option.NPV()


def calibrate(name, curve, quotes):
    """Levenberg-Marquardt on relative price errors. Gives the root mean square error in basis points of volatility."""
    handle = term_structure(curve)
    if name == "hull-white":
        model = ql.HullWhite(handle, 0.03, 0.007)
        engine = ql.JamshidianSwaptionEngine(model)
    else:
        model = ql.G2(handle, 0.5, 0.01, 0.03, 0.008, -0.7)
        engine = ql.G2SwaptionEngine(model, 6.0, 16)
    index, helpers = _index(handle), []
    for expiry, tenor, volatility in quotes[["expiry", "tenor", "volatility"]].to_numpy():
        terms = ql.Period(round(12 * expiry), ql.Months), ql.Period(int(tenor), ql.Years)
        conventions = index, YEAR, DAYS, DAYS, handle, ql.BlackCalibrationHelper.RelativePriceError
        quote = ql.QuoteHandle(ql.SimpleQuote(volatility))
        helpers.append(ql.SwaptionHelper(*terms, quote, *conventions, ql.nullDouble(), 1.0, ql.Normal))
        helpers[-1].setPricingEngine(engine)
    model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(1000, 100, 1e-8, 1e-8, 1e-8))
    ratios = np.array([helper.modelValue() / helper.marketValue() for helper in helpers])
    return float(1e4 * np.sqrt(np.mean(((ratios - 1) * quotes["volatility"]) ** 2)))
