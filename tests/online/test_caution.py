"""From the lowest prices to one common price to prices of their own, each on evidence."""

import json
import shutil

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from tests import rules
from tests.cases import played
from tests.conftest import ROOT

CAUTIOUS = ["reserves", "two-units", "groups", "general-reserves", "policies", "unit-demand", "bundles", "limited"]


def lone_bids(tops, rounds, seed=0):
    """Each name in turn, with a bid that is even between 0 and its top."""
    rng, names = np.random.default_rng(seed), list(tops)
    return [{(name := names[at % len(names)]): round(rng.random() * tops[name], 2)} for at in range(rounds)]


@pytest.mark.parametrize("variant", CAUTIOUS)
def test_the_head_start_is_what_it_says(variant):
    for seed in range(4):
        problem, rounds = played(variant, seed, 5 * seed)
        synthetic, favourite, size = problem.caution(g.History(rounds)).head_start(problem)
        paid = [rules.value(problem, action, synthetic) for action in rules.actions(problem)[:400]]
        top = rules.value(problem, favourite, synthetic)
        assert top - size - 1e-9 <= min(paid) <= max(paid) <= top + 1e-9
        assert size <= 3 * problem.money_unit * len(problem.names) * (2 if variant == "policies" else 1) + 1e-9


@pytest.mark.parametrize("variant", [one for one in CAUTIOUS if one != "policies"])
def test_gains_follow_the_rules(variant):
    problem, rounds = played(variant, 2, 12)
    history, action = g.History(rounds), problem.decode(problem.sample(1, np.random.default_rng(0))[0].tolist())
    moved = [action | {name: price} for name, prices in problem.prices.items() for price in prices]
    expected = [rules.value(problem, one, history) - rules.value(problem, action, history) for one in moved]
    assert problem.gains_and_squares(action, history)[0] == approx(expected, abs=1e-9)


@pytest.mark.parametrize("problem", [g.Reserves, g.Pricing])
def test_the_three_stages_come_in_order(problem):
    tops = dict.fromkeys("abcde", 1.0) | {"rich": 2.0}
    learner = g.GeneralizedFTPL(problem(tops, g.price_grid(8, 2)), g.make_oracle("local-search"), seed=1, batch=4)
    actions = [one.action for one in g.play(learner, lone_bids(tops, 1800))]
    assert set(actions[0].values()) == set(actions[4].values()) == {0.25}
    assert any(set(action.values()) == {0.5} for action in actions[:400])
    assert actions[-1] == dict.fromkeys("abcde", 0.5) | {"rich": approx(1, abs=0.25)}


def test_caution_pays_where_names_do_not_differ():
    tops = {f"n{at}": 1.0 for at in range(40)}

    def earned(**options):
        learner = g.GeneralizedFTPL(g.Reserves(tops, g.price_grid(10, 1)), g.make_oracle(), seed=1, **options)
        return sum(one.payoff for one in g.play(learner, lone_bids(tops, 800)))

    assert earned() > 1.05 * earned(cautious=False)


@pytest.mark.parametrize("options", [{"scale": 0}, {"scale": 0.3}, {"scale": "theory", "horizon": 20}])
def test_other_scales_have_no_caution(options):
    problem, history = g.generate("reserves", 20)
    runs = (g.GeneralizedFTPL(problem, g.make_oracle(), seed=1, cautious=on, **options) for on in (True, False))
    assert list(g.play(next(runs), history)) == list(g.play(next(runs), history))


def test_algorithm_1_is_as_cautious():
    problem, history = g.generate("reserves", 40, bidders=2, grid=5)
    both = g.GeneralizedFTPL(problem, g.make_oracle(), seed=1), g.ExplicitFTPL(problem, seed=1)
    assert list(g.play(both[0], history)) == list(g.play(both[1], history))


@pytest.fixture
def log(write):
    rounds = lone_bids(dict.fromkeys("abcde", 1.0) | {"rich": 2.0}, 1200)
    rows = (f"{at},{name},{bid}\n" for at, one in enumerate(rounds) for name, bid in one.items())
    return f"reserves {write('log.csv', 'auction,bidder,bid' + chr(10) + ''.join(rows)).name} --grid 4 --max-price 2"


def test_the_summary_and_the_report_name_those_with_a_price_of_their_own(log, gftpl, tmp_path):
    log += " --batch 20"
    assert gftpl(f"learn {log} --json").json["caution"] == {"common_price": 0.5, "own_prices": ["rich"]}
    assert gftpl(f"learn {log} --json --no-caution").json["caution"] is None
    assert "earned by 1 of 6: rich" in gftpl(f"learn {log} --report page.html").out
    page = (tmp_path / "page.html").read_text()
    assert "earned by 1 of 6: rich" in page and "Gain over no reserve" in page


def test_a_holdout_scores_the_cautious_answer_and_says_which_to_use(gftpl, write):
    rounds = lone_bids({f"n{at}": 1.0 for at in range(40)}, 800)
    rows = "".join(f"{at},{name},{bid}\n" for at, one in enumerate(rounds) for name, bid in one.items())
    arguments = (
        "solve reserves",
        write("log.csv", "auction,bidder,bid\n" + rows),
        "--grid 10 --max-price 1 --holdout 0.5",
    )
    later, problem = gftpl(*arguments, "--json").json["holdout"], g.Reserves(rounds[0].keys(), [1])
    assert later["cautious"]["value"] == approx(
        rules.value(problem, later["cautious"]["action"], g.History(rounds[400:]))
    )
    values = {"fitted": later["value"], "cautious": later["cautious"]["value"], **later["baselines"]}
    assert values["cautious"] > values["fitted"] and values[later["use"]] == max(values.values())
    assert "cautious: reserve" in gftpl(*arguments).out and ". Use " in later["verdict"]


def test_a_state_keeps_its_caution_or_its_lack_of_it(gftpl, write, tmp_path):
    day = ("learn reserves", write("day.csv", "auction,bidder,bid\nz,ann,3\n"), "--prices 1,2,3 --json --state")
    for state, first, second in (("on.json", "", "--no-caution"), ("off.json", "--no-caution", "")):
        assert gftpl(*day, state, first).status == 0
        gftpl(*day, state, second).refused("--no-caution", "has changed")
    shutil.copy(ROOT / "tests" / "fixtures" / "state-version-1.json", tmp_path / "old.json")
    assert [gftpl(*day, "old.json", option).json["caution"] for option in ("", "--no-caution", "")] == [None] * 3
    assert not json.loads((tmp_path / "old.json").read_text())["content"]["learner"]["settings"]["cautious"]
