from statistics import mean

import numpy as np
import pytest

import gftpl_mip as g
from gftpl_mip.online.scale import Scale
from tests.conftest import seeds


def whipsaw_regret(seed, *, newcomers, batch, rounds=2000):
    """Batches of lone bids of 0.5 and 1 in turn, each with a zero bid from a new name. `monopoly` is exact here."""
    learner = g.GeneralizedFTPL(g.Reserves(["a"], [0.5, 1]), g.make_oracle("monopoly"), seed=seed, batch=batch)
    learner.observe({"a": 0.75})
    for at in range(1, rounds):
        newcomer = {f"n{at}": 0.0} if newcomers and at % batch == 0 else {}
        learner.observe({"a": 1.0 if at // batch % 2 else 0.5} | newcomer)
    return (
        max(learner.problem.value(learner.problem.completed({"a": p}), learner.history) for p in (0.5, 1))
        - learner.payoff
    )


@pytest.mark.parametrize(("batch", "rounds", "most"), [(20, 2000, 100), (1, 150, 10)])
def test_newcomers_do_not_keep_the_scale_from_growing(batch, rounds, most):
    assert mean(whipsaw_regret(seed, newcomers=True, batch=batch, rounds=rounds) for seed in seeds(1, 2)) < most


def test_names_keep_their_weights_when_another_joins():
    learner = g.GeneralizedFTPL(g.Reserves(["a", "c"], [1, 2, 3]), g.make_oracle(), seed=1, scale=1.0)
    learner.act()
    before = learner.weights
    learner.observe({"b": 0})
    learner.act()
    assert learner.weights[[0, 1, 4, 5]].tolist() == before.tolist() and len(set(learner.weights)) == 6


def test_gains_from_a_loose_oracle_do_not_cancel_losses():
    scale = Scale(1.0, columns=10)
    assert [scale.doubles_after(loss) for loss in (0.6, -5, 0.6)] == [False, False, True]


@pytest.mark.parametrize(
    ("options", "holds", "words"),
    [
        ("--scale theory --horizon 20", True, "proven to be the leader"),
        ("--scale theory --horizon 19", False, "horizon of 19"),
        ("--redraw --horizon 19", False, "horizon of 19"),
        ("--learner hedge --horizon 19", False, "horizon of 19"),
        ("--tolerance 0.5", True, "within 0.5 of the leader"),
        ("--batch 5", True, "when its batch began"),
    ],
)
def test_the_guarantee_says_what_holds(options, holds, words, gftpl):
    gftpl("generate reserves -o log.csv --rounds 20 --bidders 2")
    result = gftpl(f"learn reserves log.csv --grid 4 --max-price 1 --json {options}").json
    assert result["guarantee"] == holds and words in result["guarantee_note"]


@pytest.mark.parametrize("options", ["", "--learner hedge", "--scale theory", "--redraw"])
@pytest.mark.parametrize(
    ("problem", "last_rows"),
    [
        ("allocation --units 9", "31,b1,2,9000\n"),
        ("allocation --units 9 --bidders 2", "31,b1,0.5,1\n"),
        ("pricing --grid 4", "31,x,item1+item2,2\n" * 1 + "31,y,item1,1\n31,z,item2,1\n"),
    ],
    ids=["allocation", "decimals", "pricing"],
)
def test_nothing_played_depends_on_a_later_round(problem, last_rows, options, gftpl, tmp_path):
    arguments, log, traces = (
        gftpl(f"generate {problem} -o log.csv --rounds 30 --json").json["arguments"],
        tmp_path / "log.csv",
        [],
    )
    for more in ("", last_rows):
        log.write_text(log.read_text() + more)
        assert gftpl("learn", *arguments, f"--horizon 31 --trace trace.csv {options}").status == 0
        traces.append((tmp_path / "trace.csv").read_text().splitlines()[:31])
    assert traces[0] == traces[1]


def test_the_papers_scale_widens_with_the_rounds_seen():
    learner = g.GeneralizedFTPL(g.Allocation(["a", "b"], 1), g.make_oracle(), seed=1, scale="theory", horizon=100)
    learner.observe({"a": {"values": [[1, 500]]}})
    learner.act()
    assert learner.scale == pytest.approx(512 * np.sqrt(2 * 100 * 2))


@pytest.mark.parametrize(("step", "holds"), [(-1, False), (1, True)])
def test_adahedge_has_no_guarantee_where_each_new_price_comes_too_late(step, holds, gftpl, write):
    """A bid below all earlier ones is turned away by every price known so far."""
    for day in range(22):
        write("log.csv", f"auction,bidder,bid\n{day},a,{1000 + step * day}\n")
        result = gftpl("learn reserves log.csv --prices observed --learner adahedge --state s.json --json").json
    assert (result["guarantee"], result["regret"] < 5000) == (holds, holds)
    assert g.load_learner("s.json").guarantee.holds == holds
