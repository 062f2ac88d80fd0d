"""AdaHedge over experts: the chances of its draws, and its bound."""

import numpy as np
import pytest

from gftpl_mip.online.mixture import Mixture
from tests.conftest import seeds, size


@pytest.mark.parametrize("redraw", [False, True])
def test_each_expert_is_followed_with_its_chance(redraw):
    steps, runs = np.random.default_rng(0).integers(3, size=(12, 3)).astype(float), size(150, 2000)
    followed, chances = np.zeros((2, len(steps), 3))
    changes = 0
    for seed in range(runs):
        mixture = Mixture(3, seed=seed, redraw=redraw)
        for at, payoffs in enumerate(steps):
            followed[at, before := mixture.followed] += 1
            chances[at] = mixture.chances
            mixture.update(payoffs)
            changes += at + 1 < len(steps) and mixture.followed != before
    assert np.abs(followed / runs - chances).max() < 1.7 / runs**0.5
    fewest = np.abs(np.diff(chances, axis=0)).sum() / 2
    assert (changes / runs > 1.5 * fewest) if redraw else changes / runs == pytest.approx(fewest, rel=0.15)


@pytest.mark.parametrize("seed", seeds(6, 200))
def test_the_mean_payoff_is_within_the_bound_of_every_expert_as_they_come_and_go(seed):
    rng, names = np.random.default_rng(seed), [0, 1, 2]
    mixture, shortfalls = Mixture(3, seed=seed), np.zeros(6)
    for _ in range(120):
        if seed % 2 and rng.random() < 0.04:
            now = [0, 1, *(one for one in range(2, 6) if rng.random() < 0.5)]
            mixture.regroup([names.index(one) if one in names else None for one in now])
            names = now
        hostile = mixture.chances < mixture.chances.max()  # the favourite earns nothing
        payoffs = (hostile if seed % 3 else rng.integers(2, size=len(names))) * 10.0 ** rng.integers(-1, 2)
        shortfalls[names] += payoffs - mixture.chances @ payoffs
        mixture.update(payoffs)
        assert shortfalls.max() <= mixture.shortfall_at_most + 1e-9
    assert seed % 2 or mixture.shortfall_at_most <= 10 * (np.sqrt(120 * np.log(3)) + 4 / 3 * np.log(3) + 2)
