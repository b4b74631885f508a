"""A genetic search over a `Space`, finished by a climb along each action."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from pydantic import Field
from scipy.stats import rankdata

from cantonal.arrays import Floats
from cantonal.settings import Settings, Share
from cantonal.studies.actions.selection import ParentSelection, roulette
from cantonal.studies.actions.space import Choice, Space


class SearchSettings(Settings):
    seed: int = Field(1, ge=0)
    """The seed of the search's own draws."""
    population: int = Field(24, ge=4, le=10_000, multiple_of=4)
    """Candidates in a generation."""
    generations: int = Field(10, ge=1, le=10_000)
    """How many generations."""
    crossover: Share = 0.7
    """The chance that two parents swap a bit."""
    mutation: Share = 0.03
    """The chance that a bit flips."""
    selection: ParentSelection = ParentSelection()
    """How parents are chosen."""
    climb: bool = True
    """Then try every option of one action at a time, until none is better."""


class Score(NamedTuple):
    """Scores compare as tuples: first by `slack`, which is 0 within the constraints and negative outside them."""

    slack: float
    value: float


class Step(NamedTuple):
    phase: str
    number: int
    evaluations: int
    best: Score


@dataclass
class GeneticSearch:
    """`judge` scores a batch of choices, and sees each choice once. `progress` hears of each step."""

    space: Space
    judge: Callable[[Sequence[Choice]], Sequence[Score]]
    settings: SearchSettings = field(default_factory=SearchSettings)
    progress: Callable[[Step], None] = lambda step: None
    scores: dict[Choice, Score] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)

    @property
    def best(self) -> Choice:
        """The best choice ever seen; of equals, the first."""
        return max(self.scores, key=self.scores.__getitem__)

    def run(self) -> Choice:
        self._evolve()
        if self.settings.climb:
            self._climb()
        return self.best

    def _score(self, choices: Sequence[Choice]) -> list[Score]:
        new = [choice for choice in dict.fromkeys(choices) if choice not in self.scores]
        if new:
            self.scores.update(zip(new, self.judge(new), strict=True))
        return [self.scores[choice] for choice in choices]

    def _report(self, phase: str, number: int) -> None:
        self.steps.append(Step(phase, number, len(self.scores), self.scores[self.best]))
        self.progress(self.steps[-1])

    def _evolve(self) -> None:
        settings = self.settings
        random = np.random.default_rng(self.settings.seed)
        population = random.random((settings.population, self.space.bits)) < 0.5
        for generation in range(1, settings.generations + 1):
            scores = self._score([self.space.decode(bits) for bits in population.tolist()])
            self._report("generation", generation)
            elite = population[max(range(len(scores)), key=scores.__getitem__)]
            chances = settings.selection.chances(fitness(scores), generation / settings.generations)
            population = breed(population, chances, settings, random)
            population[0] = elite

    def _climb(self) -> None:
        number = 0
        start = None
        while start != self.best:
            number = number + 1
            start = self.best
            for place, action in enumerate(self.space.actions):
                best = self.best
                self._score([(*best[:place], option, *best[place + 1 :]) for option in range(len(action.options))])
            self._report("climb", number)


def fitness(scores: Sequence[Score]) -> Floats:
    """One number a candidate. Those outside the constraints fall below all the others, the furthest lowest."""
    slack, values = np.array(scores).T
    inside = slack == 0
    if not inside.any():
        return rankdata(slack)
    gap = values[inside].std() or abs(values[inside].min()) or 1.0
    return np.where(inside, values, values[inside].min() - gap * rankdata(-slack) / len(scores))


def breed(population: np.ndarray, chances: Floats, settings: SearchSettings, random: np.random.Generator) -> np.ndarray:
    """Half the next generation are parents, drawn by roulette. The other half are their children, in pairs."""
    size, bits = population.shape
    parents = roulette(chances, random.random(size // 2))
    first, second = population[parents[roulette(chances[parents], random.random((2, size // 4)))]]
    swapped = random.random((size // 4, bits)) < settings.crossover
    brood = np.vstack([population[parents], np.where(swapped, second, first), np.where(swapped, first, second)])
    return brood ^ (random.random((size, bits)) < settings.mutation)
