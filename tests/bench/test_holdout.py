"""`holdout` from Python is the command's, and sees nothing of the later rounds."""

import pickle

import pandas as pd
import pytest

import gftpl_mip as g

pytestmark = pytest.mark.filterwarnings("ignore::gftpl_mip.GftplWarning")


def log(later_bid):
    bids = [1.0, 2.0, 3.0, 3.0, 3.0, 2.5, 3.0, later_bid, later_bid, later_bid]
    return pd.DataFrame({"auction": range(10), "bidder": "ann", "bid": bids, "new": [0, 1] * 5})


@pytest.mark.parametrize("options", [{}, {"prices": "observed"}, {"grid": 4}, {"grid": 4, "features": "new"}])
def test_a_list_chosen_from_the_data_is_chosen_from_the_earlier_rounds(options):
    low, high = (g.holdout(*pickle.loads(pickle.dumps(g.read_reserves(log(bid), **options)))) for bid in (0.5, 90))
    assert low.actions == high.actions
    assert repr(high.problem) == repr(g.read_reserves(log(90)[:7], **options)[0])


def test_a_list_that_was_given_is_kept_and_the_figures_are_right():
    problem, history = g.read_reserves(log(2), prices=[1, 3, 50])
    result = g.holdout(problem, history, oracle=lambda *_: {"ann": 3})
    assert result.problem is problem and not result.holds_up and "does not hold up" in result.verdict
    table = result.to_frame()
    assert table.loc["fitted"].tolist() == [12, 0] and table.loc["no reserve"].tolist() == [0, 0]
    assert problem.value(result.action, history[7:]) == table["later"].max()
    assert "value on 3 later rounds" in str(result) and "<td" in result._repr_html_()


def test_the_command_agrees(gftpl, write):
    write("log.csv", log(90).to_csv(index=False))
    printed, result = gftpl("solve reserves log.csv --holdout 0.3 --json").json, g.holdout(*g.read_reserves(log(90)))
    assert (printed["action"], printed["holdout"]["verdict"]) == (result.solution.action, result.verdict)
    assert printed["holdout"]["cautious"]["action"] == result.actions["cautious"]
    assert printed["baselines"] == result.to_frame()["earlier"].drop(["fitted", "cautious"]).to_dict()


def test_a_problem_with_no_caution_has_no_cautious_answer():
    assert "cautious" not in g.holdout(*g.generate("model", 6, items=3), share=0.5, oracle="table").actions


@pytest.mark.parametrize("share", [0, 1, 30, "0.3", None, float("nan"), 0.01])
def test_a_bad_share_is_refused(share):
    with pytest.raises(g.InputError, match="share"):
        g.holdout(*g.generate("reserves", 5), share)
