"""Least squares within bounds, for every calibration to quotes."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from cantonal.arrays import Floats
from cantonal.errors import ModelCheckError
from cantonal.messages import Message, Text, about

Bounds = Mapping[str, tuple[float, float]]
NO_GAIN_BP = 0.01
_ROUNDS = 30
_STEPS_A_ROUND = 40


def on_bound(name: Text, bound: float) -> Message:
    return Message(
        "{name} ends on its bound of {bound:g}", "{name} finit sur sa borne de {bound:g}", name=name, bound=bound
    )


def bounded_fit(
    gaps: Callable[[dict[str, float]], Floats],
    bounds: Bounds,
    starts: Sequence[Mapping[str, float]],
    name: str,
    tolerance: float = 1e-8,
    difference: float | None = None,
) -> tuple[dict[str, float], list[str]]:
    """The best least-squares fit of the parameters in `bounds`, and a warning for each that ends on a bound.

    `gaps` are in basis points. Where the quotes cannot tell parameters apart the search would creep along a flat
    valley, so it also ends once a whole round of steps gains next to nothing. `difference` is the relative step of
    the derivatives, for gaps that are themselves found only within a tolerance.
    """
    if not bounds:
        return {}, []
    low, high = np.array(list(bounds.values())).T

    def run(start: Mapping[str, float]) -> Any:
        point = np.clip([start[key] for key in bounds], low, high)
        before = np.inf
        scale = np.maximum(np.abs(point), 0.01 * (high - low))
        for _ in range(_ROUNDS):
            fit = least_squares(
                lambda values: gaps(dict(zip(bounds, values, strict=True))),
                point,
                bounds=(low, high),
                x_scale=scale,
                ftol=tolerance,
                diff_step=difference,
                max_nfev=_STEPS_A_ROUND,
            )
            point = fit.x
            error = np.sqrt(np.mean(fit.fun**2))
            if fit.success or before - error < NO_GAIN_BP:
                return fit
            before = error
        raise ModelCheckError(
            Message(
                "the fit of {name} did not converge: fix one of its parameters, or choose another model",
                "le calibrage de {name} ne converge pas : fixez l'un de ses paramètres, ou choisissez un autre modèle",
                name=name,
            )
        )

    best = min(map(run, starts), key=lambda fit: fit.cost)
    warnings: list[str] = [
        about(name, on_bound(key, bound))
        for key, value in zip(bounds, best.x, strict=True)
        for bound in bounds[key]
        if abs(value - bound) <= 1e-3 * max(abs(bound), 0.01)
    ]
    return dict(zip(bounds, best.x.tolist(), strict=True)), warnings
