"""Sequences of rounds, from kind to hostile. Each is fixed in advance, whatever a learner then does."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from gftpl_mip.errors import InputError
from gftpl_mip.game.catalogue import Catalogue
from gftpl_mip.game.grid import GridProblem, rough_size
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem

Draw: TypeAlias = Callable[[np.random.Generator, float | None], Any]
"""A random round. The number, from 0 to 1, says how far the market has drifted; None asks for anything."""

KINDS = ("iid", "markov", "drifting", "adversarial")
_CANDIDATES, _WATCHED = 200, 5000


def sequence(
    kind: str, problem: AnyProblem, draw: Draw, rounds: int, rng: np.random.Generator, stay: float = 0.9
) -> list[Any]:
    """`markov` repeats the last round with probability `stay`. `adversarial` plays against the leader."""
    if kind not in KINDS:
        raise InputError(f"There is no sequence {kind!r}. Give --kind one of: {', '.join(KINDS)}.")
    if kind == "adversarial":
        pool = [draw(rng, None) for _ in range(_CANDIDATES)]
        return list(islice(against_the_leader(problem, pool, rng), rounds))
    played: list[Any] = []
    for at in range(rounds):
        repeats = kind == "markov" and at > 0 and rng.random() < stay
        played.append(played[-1] if repeats else draw(rng, at / rounds if kind == "drifting" else 0.0))
    return played


def against_the_leader(problem: AnyProblem, pool: list[Any], rng: np.random.Generator) -> Iterator[Any]:
    """Endlessly, the round from `pool` that adds most to the regret of follow-the-leader.

    Where actions are too many to list, the leader is the best of a random sample of them.
    """
    if isinstance(problem, GridProblem) and rough_size(problem.box) > _WATCHED:
        sample = problem.sample(_WATCHED, rng)
        payoffs = np.array([problem.score(sample, History([one])) for one in pool])
    else:
        catalogue = Catalogue(problem, "Use a smaller problem.")
        payoffs = np.array([catalogue.values(History([one])) for one in pool])
        payoffs = payoffs[:, np.isfinite(payoffs[0])]
    totals = np.zeros(payoffs.shape[1])
    while True:
        regret = (totals + payoffs).max(axis=1) - payoffs[:, totals.argmax()]
        worst = int(rng.choice(np.flatnonzero(regret >= regret.max() - 1e-12)))
        totals += payoffs[worst]
        yield pool[worst]
