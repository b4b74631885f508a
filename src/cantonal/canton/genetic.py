"""Two genetic algorithms: the default, seeded from the relaxation and improved by swaps, and the textbook one."""

import numpy as np

from cantonal.arrays import Bools, Floats
from cantonal.canton.linear import Relaxation, rounded_relaxation
from cantonal.canton.parameters import Search
from cantonal.canton.problem import Found, Knapsack
from cantonal.canton.swaps import descend, fill_ladder

_ALL_BUT = 0.01
_PLAIN_POPULATION = 50
_PLAIN_GENERATIONS = 1000
_ELITE = 2
_CROSSOVER = 0.8
_MUTATION = 0.1


def evolve(problem: Knapsack, search: Search, relaxation: Relaxation, random: np.random.Generator) -> Found:
    """The best split found.

    One target out of reach would let the others stray as far at no cost. So a second search then aims at what the
    relaxation reaches, and is preferred if its worst gap is all but as good.
    """
    found = _evolve(problem, search, relaxation.bound, random)
    if not relaxation.binding:
        return found
    nearer = _evolve(problem.aimed_at(problem.sums(relaxation.fractions)), search, 0.0, random).fractions
    first = problem.sums(found.fractions)
    second = problem.sums(nearer)
    if problem.score(second) > problem.score(first) + _ALL_BUT * problem.worst_gap(first):
        return found
    return Found(nearer, [*found.history, float(problem.worst_gap(second))], found.bound)


def _evolve(problem: Knapsack, search: Search, bound: float, random: np.random.Generator) -> Found:
    """Each newcomer is improved by swaps, then replaces the worst member. `bound` is the relaxation's.

    A member is a selection and the buckets that it tries to meet. The founders round the relaxation; the last of them
    ignores the ladder, in case it conflicts with the targets.
    """
    reachable = problem.reachable()
    enough = bound + search.precision
    members: list[Bools] = []
    history = []
    for step in range(search.population + search.generations):
        if step < search.population:
            wanted = reachable & (step < search.population - 1)
            chosen = rounded_relaxation(problem, bound, wanted, random)
        else:
            chosen, wanted = _breed(problem, members, reachable, random)
        chosen = descend(problem, fill_ladder(problem, chosen, wanted, random), wanted, bound, search.precision, random)
        if not any(np.array_equal(chosen, member) for member in members):
            members = sorted([*members, chosen], key=lambda member: float(problem.score(problem.sums(member))))
            del members[search.population :]
        best = problem.sums(members[0])
        history.append(float(problem.worst_gap(best)))
        if history[-1] <= enough and problem.met(best)[reachable].all():
            break
    return Found(members[0].astype(float), history, bound)


def _breed(
    problem: Knapsack, members: list[Bools], reachable: Bools, random: np.random.Generator
) -> tuple[Bools, Bools]:
    """Uniform crossover, and two lines mutated. The child wants its better parent's buckets, and often one more."""
    mother, father = (members[rank] for rank in np.sort(random.integers(len(members), size=2)))
    child = np.where(random.random(len(mother)) < 0.5, mother, father)
    child[random.integers(len(child), size=2)] ^= True
    wanted = problem.met(problem.sums(mother))
    missed = np.flatnonzero(reachable & ~wanted)
    if len(missed) and random.random() < 0.5:
        wanted[random.choice(missed)] = True
    return child, wanted


def evolve_plainly(problem: Knapsack, random: np.random.Generator) -> Found:
    """Random founders, selection by linear rank, single-point crossover, one-bit mutation and elitism.

    fitness = 1 - the sum of the gaps in percent + the number of buckets met
    """

    def fitness(population: Bools) -> Floats:
        sums = problem.sums(population)
        return 1 - 100 * problem.gaps(sums).sum(axis=1) + problem.met(sums).sum(axis=1)

    size = _PLAIN_POPULATION
    count = len(problem.lines)
    odds = 2 / size - np.arange(size) * 2 / (size * (size - 1))
    population = random.random((size, count)) < 0.5
    values = fitness(population)
    history = []
    for _ in range(_PLAIN_GENERATIONS):
        ranking = np.argsort(-values, kind="stable")
        elite = ranking[np.unique(-values[ranking], return_index=True)[1][:_ELITE]]
        children = _cross(population[random.choice(ranking, size, p=odds.clip(0))], random)
        mutants = np.flatnonzero(random.random(size) < _MUTATION)
        children[mutants, random.integers(count, size=len(mutants))] ^= True
        scores = fitness(children)
        worst = np.argsort(scores, kind="stable")[: len(elite)]
        children[worst] = population[elite]
        scores[worst] = values[elite]
        population = children
        values = scores
        history.append(float(problem.worst_gap(problem.sums(population[values.argmax()]))))
    return Found(population[values.argmax()].astype(float), history)


def _cross(parents: Bools, random: np.random.Generator) -> Bools:
    mothers, fathers = np.split(parents, 2)
    pairs, count = mothers.shape
    points = np.where(random.random(pairs) < _CROSSOVER, random.integers(count + 1, size=pairs), count)
    head = np.arange(count) < points[:, None]
    return np.vstack([np.where(head, mothers, fathers), np.where(head, fathers, mothers)])
