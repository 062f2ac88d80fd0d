"""The bound from passes over the log, and the kernels that score, against the rules."""

import itertools

import numpy as np
import pytest

import gftpl_mip as g
from gftpl_mip.compiling.kernel import Kernel
from gftpl_mip.oracles.methods.reserves import blocks
from gftpl_mip.oracles.methods.reserves.ascent import Mix, ascend
from gftpl_mip.oracles.methods.reserves.sweeps import sweep_all
from gftpl_mip.oracles.methods.reserves.tangents import Tangents
from gftpl_mip.problems.reserves.kernels import revenues
from tests import cases, rules

VARIANTS = ["reserves", "two-units", "three-units", "groups", "crowd"]
every_variant = pytest.mark.parametrize("variant", VARIANTS)


def exact_values(problem, history, box):
    return {choice: rules.value(problem, problem.decode(choice), history) for choice in itertools.product(*box)}


def height(ceiling, choice):
    return ceiling.constant + ceiling.error + ceiling.table[np.arange(len(choice)), choice].sum()


def random_ends(problem, rng):
    return np.sort(rng.integers(problem.shape, size=(2, len(problem.shape))), axis=0)


@every_variant
def test_a_ceiling_lies_above_every_choice_in_its_box_from_any_mix(variant):
    for seed in range(3 if variant == "crowd" else 12):
        (problem, history), rng = cases.case(variant, seed), np.random.default_rng(seed)
        values = exact_values(problem, history, problem.box)
        whole = np.zeros(len(problem.shape), np.int64), np.array(problem.shape) - 1
        for lowest, highest in (whole, random_ends(problem, rng), random_ends(problem, rng)):
            relaxation = Tangents(blocks.blocks_of(problem, history), lowest, highest)
            ladders = np.sort(rng.random(relaxation.inside.shape) ** rng.choice([0.3, 1, 3]))
            start = Mix(ladders, np.zeros_like(ladders), float(rng.choice([0.01, 0.3, 2])))
            for passes in (1, 12):
                ceiling = ascend(relaxation, start, passes, lambda *_: False)
                for choice in itertools.product(*map(range, lowest, highest + 1)):
                    assert values[choice] <= height(ceiling, choice) <= ceiling.bound * (1 + 1e-15)


@every_variant
def test_the_relaxation_is_exact_at_whole_choices(variant):
    for seed in range(14):
        problem, history = cases.case(variant, seed)
        relaxation = Tangents(
            blocks.blocks_of(problem, history), np.zeros(len(problem.shape), int), np.array(problem.shape) - 1
        )
        for choice in problem.sample(4, np.random.default_rng(seed)):
            ladders = (np.arange(max(problem.shape)) >= choice[:, None]).astype(float)
            value = float(rules.value(problem, problem.decode(choice), history))
            assert relaxation.tangent(ladders, 0.01).relaxed == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize("units", [1, 2])
def test_deep_auctions_and_many_blocks_keep_the_bound_true(units, monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK", 1)
    rng, names = np.random.default_rng(0), [f"b{at}" for at in range(15)]
    problem = g.Reserves(names, [0.1, 0.7], units=units)
    history = g.History([{name: round(rng.uniform(0.1, 0.75), 2) for name in names} for _ in range(20)])
    ceiling = problem.ceiling(history)
    choices = np.array(list(itertools.product(*problem.box)))
    heights = ceiling.constant + ceiling.error + ceiling.table[np.arange(15), choices].sum(axis=1)
    assert (problem.score(choices, history) <= heights).all()


@every_variant
def test_ceilings_add_up_over_rounds(variant):
    for seed in range(6):
        problem, history = cases.case(variant, seed)
        first = problem.ceiling(history[:2], passes=5)
        both = first + problem.ceiling(history[2:], passes=5, start=first)
        assert cases.optimum(variant, seed) <= both.bound


def test_passes_tighten_the_cheap_bound_and_a_start_or_a_target_saves_them():
    problem, history = g.generate(bidders=5, rounds=300, grid=8)
    best, tight = problem.tabulate(problem.box, history).max(), problem.ceiling(history)
    assert best <= tight.bound < best + (problem.upper_bound(history) - best) / 4
    earlier = problem.ceiling(history[:280])
    assert problem.ceiling(history, passes=3, start=earlier).bound < problem.ceiling(history, passes=3).bound
    assert tight.bound < problem.ceiling(history, passes=10**9, target=1.02 * tight.bound).bound <= 1.02 * tight.bound


def test_other_problems_and_subclasses_give_their_cheap_bound():
    class Changed(g.Reserves):
        pass

    for problem, history in (cases.case("allocation", 0), (Changed(["ann"], [1, 2]), g.History([{"ann": 2}] * 2))):
        assert problem.ceiling(history).bound == problem.upper_bound(history)


@every_variant
def test_the_scoring_kernels_follow_the_rules(variant):
    for seed in range(14):
        problem, history = cases.case(variant, seed)
        (choice,) = problem.sample(1, np.random.default_rng(seed))
        reserves = problem.price_at(np.arange(len(choice)), choice)
        value = float(rules.value(problem, problem.decode(choice), history))
        assert history.weights @ revenues(problem.bids(history), reserves, problem.units) == pytest.approx(value)
        for axis, row in enumerate(sweep_all(blocks.blocks_of(problem, history), choice)):
            box = [range(problem.shape[axis]) if at == axis else [option] for at, option in enumerate(choice)]
            values = np.array(list(exact_values(problem, history, box).values()), dtype=float)
            assert row[: len(values)] - row[choice[axis]] == pytest.approx(values - value, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_compiled_kernels_give_the_same_bits(seed, monkeypatch):
    found = []
    for form in (lambda kernel, _: kernel, lambda kernel, _: kernel.compiled):
        monkeypatch.setattr(Kernel, "for_steps", form)
        problem, history = cases.case("groups", seed)
        found.append((problem.ceiling(history).bound, problem.ceiling(history).table.tolist()))
    assert found[0] == found[1]
