"""`auto` plays local leaders while the regret is proven small, and changes over when it is not."""

from itertools import pairwise

import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.game.solution import Solution
from gftpl_mip.online.stall import Stall
from gftpl_mip.online.tuned import TunedLeader
from gftpl_mip.oracles import auto_online
from gftpl_mip.oracles.search import escape


@pytest.fixture
def no_tables(monkeypatch):
    """Small problems are then treated as large ones are."""
    monkeypatch.setattr(auto_online, "_MOST_ACTIONS", 0)


@pytest.fixture
def no_wide_search(monkeypatch):
    monkeypatch.setattr(Stall, "search", lambda *_: 0)


def trap(rounds):
    """With b at 1, raising a loses the sale to b; with a at 1, raising b does. Raising both triples the revenue.

    The lone buyers of c keep a common price from finding the way out.
    """
    problem = g.Pricing(["a", "b", "c"], [1, 3])
    return problem, [
        [{"a": 3.5, "b": 3.5}, {"a": 1, "b": 1.5} if at % 8 == 0 else {}, *[{"c": 1}] * 3] for at in range(rounds)
    ]


def stuck_at_the_lowest_prices(learner, rounds):
    """A first round with a buyer for each item at 1 puts local search there, whatever the draw."""
    list(g.play(learner, [[{"a": 1}, {"b": 1}] * 4, *([one for one in buyers if one] for buyers in rounds)]))
    return g.make_oracle("table").solve(learner.problem, learner.history).value - learner.payoff


def two_tiers(items, rounds, noise=0.0):
    """One buyer in five pays 1 for any dear item. The others pay 0.4 for a cheap one, or 0.35 for a dear one."""
    dear, cheap = ([f"{tier}{at}" for at in range(items)] for tier in "dc")
    rich, poor = dict.fromkeys(dear, 1.0), dict.fromkeys(cheap, 0.4) | dict.fromkeys(dear, 0.35)
    buyers = [poor if at % 5 else rich for at in range(rounds)]
    log = [[{item: value + noise * at / rounds for item, value in buyer.items()}] for at, buyer in enumerate(buyers)]
    return g.Pricing(dear + cheap, g.price_grid(20, top=1)), log


@pytest.mark.parametrize("noise", [0, 0.04])
def test_a_trap_is_left_long_before_the_papers_bound_would_notice(noise):
    problem, log = two_tiers(3, 300, noise)
    trapped, learner = (g.GeneralizedFTPL(problem, g.make_oracle(name), seed=1) for name in ("local-search", "auto"))
    for one in (trapped, learner):
        list(g.play(one, log))
    assert trapped.payoff < 121 and learner.payoff > 150  # the best prices earn 156
    assert learner.act() == {name: 1 if name[0] == "d" else 0.4 for name in problem.names}
    assert learner.solver_calls == 0 and "local search led" in learner.guarantee.note


def test_reserves_that_must_move_together_are_found():
    """Both reserves at 9 earn 18. Lowering either alone earns less, and lowering both earns 24."""
    problem, stuck = g.Reserves(["a", "b"], [1, 9]), {"a": 9.0, "b": 9.0}
    log = g.History([{"a": 5.5, "b": 5.5}, {"a": 9}, {"b": 9}], [4, 1, 1])
    assert [problem.value(stuck | moved, log) for moved in ({}, {"a": 1}, {"b": 1})] == [18, 14, 14]
    search = g.make_oracle("local-search").for_learning()
    search.resume_from(stuck)
    assert search.solve(problem, log).action == stuck
    search.look_around()
    assert search.solve(problem, log).action == {"a": 1, "b": 1}


def test_a_few_kinds_of_round_go_to_the_exact_oracle(monkeypatch):
    monkeypatch.setattr(escape, "_high_prices", lambda problem, _: problem.default_action())
    problem, log = two_tiers(3, 120)
    learner = g.GeneralizedFTPL(problem, g.make_oracle(time_limit=600), seed=1)
    list(g.play(learner, log))
    assert problem.value(learner.act(), learner.history) == approx(24 + 96 * 0.4)


@pytest.mark.parametrize("batch", [1, 7])
def test_a_learner_saved_about_a_wide_search_goes_on_as_one_run(batch, tmp_path):
    problem, log = two_tiers(3, 90, 0.04)
    whole, resumed = (g.GeneralizedFTPL(problem, g.make_oracle(), seed=2, batch=batch) for _ in range(2))
    actions = []
    for first, last in pairwise([0, 26, 27, 33, 34, 51, 90]):
        actions += [one.action for one in g.play(resumed, log[first:last])]
        g.save_learner(resumed, tmp_path / "state.json")
        resumed = g.load_learner(tmp_path / "state.json")
    assert actions == [one.action for one in g.play(whole, log)] and actions[-1]["d0"] == 1


def test_a_trap_that_no_search_leaves_brings_the_change_over(no_tables, no_wide_search):
    problem, rounds = trap(1200)
    trapped = g.GeneralizedFTPL(problem, g.make_oracle("local-search"), seed=1, batch=20)
    learner = g.GeneralizedFTPL(problem, g.make_oracle(), seed=1)
    assert stuck_at_the_lowest_prices(trapped, rounds) > 1800
    assert stuck_at_the_lowest_prices(learner, rounds) <= learner.certificate < 300
    assert learner.act() == {"a": 3, "b": 3, "c": 1} and learner.unproven_rounds == 0
    holds, note = learner.guarantee
    assert holds and "since the change-over" in note


def test_the_guarantee_goes_when_nothing_can_be_proven_any_more(no_tables, no_wide_search, monkeypatch):
    def out_of_time(self, problem, history, tolerance):
        action = problem.default_action()
        return Solution(action=action, value=problem.value(action, history), bound=problem.upper_bound(history))

    monkeypatch.setattr(auto_online.AutoOnline, "search", out_of_time)
    problem = g.Pricing(["a", "b"], [1, 3])
    monkeypatch.setattr("gftpl_mip.oracles.search.local_leader.LocalLeader.look_around", lambda *_: None)
    monkeypatch.setattr(TunedLeader, "papers_bound", lambda self: 24 * self.accounts.rounds**0.5)  # an eighth of it
    learner = g.GeneralizedFTPL(problem, g.make_oracle(), seed=1, cautious=False)
    rounds = [[{"a": 3.5, "b": 3.5}, {"a": 1}, {"b": 1}][: 1 + 2 * (at % 8 == 0)] for at in range(200)]
    assert stuck_at_the_lowest_prices(learner, rounds) <= learner.certificate
    assert learner.unproven_rounds > 0 and not learner.guarantee.holds


@pytest.mark.parametrize("problem", ["reserves --bidders 9", "pricing --items 9"])
def test_an_ordinary_log_needs_no_solver_and_goes_on_from_its_state(problem, gftpl, tmp_path):
    name, _, *flags = gftpl(f"generate {problem} --grid 8 -o log.csv --rounds 70 --json").json["arguments"]
    header, *rows = (tmp_path / "log.csv").read_text().splitlines(keepends=True)
    (tmp_path / "part.csv").write_text(header + "".join(row for row in rows if int(row.split(",")[0]) <= 30))
    whole = gftpl(f"learn {name} log.csv --json --time-limit 0.05", *flags)
    assert (whole.json["guarantee"], whole.json["solver_calls"]) == (True, 0)
    assert "local search led" in whole.json["guarantee_note"] and "use next" in whole.err
    assert whole.json["regret"] <= whole.json["certificate"] <= whole.json["regret_range"][1] + 1e-9
    for file in ("part.csv", "log.csv"):
        parts = gftpl(f"learn {name} {file} --state state.json --json --time-limit 0.05", *flags).json
    assert (parts["payoff"], parts["next_action"]) == (approx(whole.json["payoff"]), whole.json["next_action"])


@pytest.mark.parametrize(
    ("oracle", "options"),
    [({"name": "mip"}, {}), ({"shortlist": False}, {}), ({}, {"scale": "theory", "horizon": 5}), ({}, {"scale": 0})],
)
def test_these_still_prove_every_action(oracle, options, no_tables):
    problem, history = g.generate("reserves", 5, bidders=3, grid=4)
    learner = g.GeneralizedFTPL(problem, g.make_oracle(**oracle), seed=1, **options)
    assert all(learner.strategy.leader.proven for _ in g.play(learner, history))


def test_the_state_is_saved_and_the_next_action_shown_before_the_solve_in_hindsight(gftpl, tmp_path, monkeypatch):
    def interrupted(self, problem, history, tolerance):
        assert g.load_learner(tmp_path / "state.json").rounds == 20
        raise KeyboardInterrupt

    gftpl("generate reserves --bidders 9 -o log.csv --rounds 20")
    monkeypatch.setattr("gftpl_mip.oracles.auto.AutoOracle.search", interrupted)
    ran = gftpl("learn reserves log.csv --grid 8 --max-price 1 --state state.json")
    assert ran.status == 130 and ran.out.startswith("Use next:") and "best in hindsight" in ran.out
