"""All that a valuation rests on, as one object."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from numpy.typing import ArrayLike

from cantonal.alm import OptimalBehaviour, Portfolio, Projection, ProjectionParameters, project, reprice
from cantonal.display import Shown
from cantonal.errors import InputError
from cantonal.esg import Scenarios, certainty_equivalent
from cantonal.market import Market
from cantonal.messages import Message
from cantonal.mortality import Mortality
from cantonal.parallel import one_blas_thread
from cantonal.parameters.keys import by_file, naming_keys_from, with_values
from cantonal.solvency import Assessment, SolvencyParameters, assess

_OWN_FILES = ("projection", "solvency")


class Origin(Protocol):
    """The inputs, parameters and stages from which a case was made."""

    @property
    def notes(self) -> list[Message]: ...

    def gave(self, case: "Case") -> bool:
        """Whether the case's tables are still those that it was given."""

    def changed(self, changes: Mapping[str, Any]) -> "Case": ...


@dataclass(frozen=True, eq=False, repr=False)
class Case(Shown):
    """An insurer at one date: its books after the canton's split, the market, scenarios, life tables and parameters.

    `cantonal.read` makes one from a folder of inputs, and `cantonal.open` from a close.

    >>> import cantonal
    >>> case = cantonal.open(".")
    >>> case.portfolio.funds
    ['general', 'per']
    >>> dearer = case.changed({"projection.products.savings.administration": "0,3 %"})
    >>> dearer.project().best_estimate > case.project().best_estimate
    True
    """

    portfolio: Portfolio
    market: Market
    scenarios: Scenarios
    mortality: Mortality
    projection: ProjectionParameters
    solvency: SolvencyParameters
    behaviour: OptimalBehaviour | None = None
    _origin: Origin | None = field(default=None, init=False)
    """`dataclasses.replace` drops it, since the stages would no longer give the case."""

    @property
    def notes(self) -> list[Message]:
        """The warnings, defaults and estimates of the stages that made the case."""
        return self._origin.notes if self._origin else []

    def project(self) -> Projection:
        """Project assets and liabilities on every scenario."""
        with one_blas_thread():
            return project(self.portfolio, self.scenarios, self.mortality, self.projection, behaviour=self.behaviour)

    def assess(self) -> Assessment:
        """The Solvency II position, with a rerun of the projection for each shock."""
        with one_blas_thread():
            return assess(
                self.portfolio,
                self.market,
                self.scenarios,
                self.mortality,
                self.projection,
                self.solvency,
                behaviour=self.behaviour,
            )

    def changed(self, changes: Mapping[str, Any]) -> "Case":
        """Another case, with parameters changed by the keys of `cantonal close --set`.

        The stages that read them are rerun, so its figures are those of a close with the same parameters. A case that
        was built or edited by hand has no stages: it keeps its objects, and takes keys of `projection` and `solvency`.
        """
        if self._origin and self._origin.gave(self):
            return self._origin.changed(changes)
        if others := [key for key in changes if key.partition(".")[0] not in _OWN_FILES]:
            raise InputError(
                Message(
                    "{key} cannot be changed in a case that was built or edited by hand: change it first, in "
                    "the case that cantonal.read or cantonal.open gives",
                    "{key} ne peut pas être modifié dans un cas construit ou retouché à la main : modifiez-le"
                    " d'abord, dans le cas que donne cantonal.read ou cantonal.open",
                    key=others[0],
                )
            )
        parameters: dict[str, Any] = {}
        for name, own in by_file(changes, _OWN_FILES).items():
            with naming_keys_from(name):
                parameters[name] = with_values(getattr(self, name), own)
        return replace(self, **parameters)

    def dry_run(self) -> Projection:
        """On the certainty-equivalent scenario alone: a quick way to meet any input that the engine refuses."""
        certain = certainty_equivalent(self.scenarios.curve, self.horizon, self.scenarios.real_curve)
        return project(self.portfolio, certain, self.mortality, self.projection.changed({"traced_scenario": None}))

    def on_moved_curve(self, move: ArrayLike) -> "Case":
        """With `move` added to the spot rates. Each fund keeps its lines, which are repriced."""
        market = self.market.shifted(move)
        scenarios = self.scenarios.on_curve(market.curve)
        portfolio = reprice(self.portfolio, self.projection, self.scenarios, scenarios)
        return replace(self, market=market, scenarios=scenarios, portfolio=portfolio)

    @property
    def horizon(self) -> int:
        """The years projected."""
        return self.projection.within(self.scenarios.horizon).horizon

    def __getstate__(self) -> dict[str, Any]:
        """The origin is a folder of this process, and does not travel."""
        return vars(self) | {"_origin": None}

    def _facts(self) -> dict[str, str]:
        return self.portfolio._facts() | {
            "Scenarios": f"{len(self.scenarios):,} of {self.horizon} years",
            "Regime": self.solvency.regime or self.market.regime,
            "Notes": f"{len(self.notes)}, in .notes",
        }


def with_origin(case: Case, origin: Origin) -> Case:
    made = replace(case)
    object.__setattr__(made, "_origin", origin)
    return made
