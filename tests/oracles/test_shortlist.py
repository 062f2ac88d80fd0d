import numpy as np
import pytest

import gftpl_mip as g
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.oracles.exhaustive.shortlist import Shortlist
from tests.cases import VARIANTS, played
from tests.conftest import crossed, size

pytestmark = pytest.mark.usefixtures("few_restarts")

THREE_NAMES = {"reserves": {"bidders": 3}, "pricing": {"items": 3}}


class Audited(BaseOracle):
    """Compares every answer with the true leader from the table."""

    name = "audited"

    def __init__(self, oracle):
        self._oracle, self._table, self.rounds = oracle, g.make_oracle("table"), 0

    def search(self, problem, history, tolerance):
        found, best = (
            self._oracle.solve(problem, history, tolerance=tolerance),
            self._table.solve(problem, history).value,
        )
        noise = 1e-7 * (1 + best)
        assert found.value == pytest.approx(problem.value(found.action, history), abs=noise)
        assert best - tolerance - noise <= found.value <= best + noise <= found.bound + 2 * noise
        self.rounds += 1
        return found


def audited_run(problem, rounds, oracle, cautious=False, **options):
    learner = g.GeneralizedFTPL(problem, audit := Audited(oracle), seed=1, cautious=cautious, **options)
    scales = {learner.scale for _ in g.play(learner, rounds)}
    assert learner.unproven_rounds == 0 and audit.rounds >= learner.rounds
    return learner, scales


def shortlisted(name, size):
    return Shortlist(g.make_oracle(name, shortlist=False).for_learning(), size)


@pytest.mark.parametrize(
    ("problem", "kind", "tolerance"),
    crossed(["reserves", "pricing"], ["iid", "adversarial", "drifting"], [0, 0, 0.05, 0.05]),
)
def test_every_round_plays_the_leader_across_scale_changes(problem, kind, tolerance):
    made, history = g.generate(problem, size(50, 150), kind=kind, grid=7)
    _, scales = audited_run(made, history, shortlisted("table", 40), tolerance=tolerance)
    assert len(scales) > 3


@pytest.mark.parametrize(("problem", "kind"), [("reserves", "iid"), ("reserves", "adversarial"), ("pricing", "iid")])
def test_the_mip_is_called_in_few_rounds(problem, kind):
    made, history = g.generate(problem, size(80, 150), kind=kind, grid=6, **THREE_NAMES[problem])
    learner, _ = audited_run(made, history, g.MipOracle().for_learning())
    assert 0 < learner.solver_calls < len(history) / 2


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_problem_carries_its_bound(variant):
    problem, rounds = played(variant, 3, count := size(8, 12))
    audited_run(problem, rounds, shortlisted("mip", 6))
    assert audited_run(problem, rounds, shortlisted("mip", 6), tolerance=50)[0].solver_calls < count


@pytest.mark.parametrize("name", ["reserves", "pricing"])
def test_a_cautious_learner_plays_the_leader_too(name):
    problem, history = g.generate(name, size(80, 150), grid=6, **THREE_NAMES[name])
    assert audited_run(problem, history, g.MipOracle().for_learning(), cautious=True)[0].solver_calls < len(history) / 2


def test_without_the_shortlist_every_round_is_solved():
    problem, history = g.generate("reserves", 15)
    learner, _ = audited_run(problem, history, g.MipOracle(shortlist=False).for_learning())
    assert learner.solver_calls >= 15


def test_a_fresh_draw_every_round():
    problem, history = g.generate("reserves", 20, grid=6)
    assert audited_run(problem, history, shortlisted("mip", 30), scale=2, redraw=True)[0].solver_calls < 30


def test_auto_keeps_independent_parts_apart_until_a_round_joins_them():
    rng, names = np.random.default_rng(0), [f"g{at}" for at in range(12)]
    problem = g.Reserves(names, g.price_grid(8, 1))
    rounds = [{str(rng.choice(names)): rng.random(2).round(2).tolist()} for _ in range(size(40, 80))]
    rounds[len(rounds) // 2] = {"g1": 0.9, "g2": 0.4}
    learner = g.GeneralizedFTPL(problem, g.make_oracle(shortlist=False), seed=1, cautious=False)
    for _ in g.play(learner, rounds):
        action = learner.act()
        perturbed = problem.perturbation().synthetic_history(learner.weights) + learner.history
        assert problem.value(action, perturbed) == pytest.approx(g.make_oracle().solve(problem, perturbed).value)
    assert learner.solver_calls == 0


def test_a_round_reads_no_old_rounds():
    class Counting(g.Reserves):
        read = 0

        def tabulate(self, box, history):
            Counting.read += len(history)
            return super().tabulate(box, history)

    _, history = g.generate("reserves", size(300, 1000), bidders=2)
    learner = g.GeneralizedFTPL(
        Counting(["b1", "b2"], g.price_grid(4, 1)), g.make_oracle("table"), seed=1, scale=1, redraw=True
    )
    list(g.play(learner, history))
    assert Counting.read < len(history) * 12
