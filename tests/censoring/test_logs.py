import pickle

import numpy as np
import pytest

import gftpl_mip as g
from gftpl_mip.censoring.cutoff import stops_at
from gftpl_mip.censoring.gain import Gain
from tests.censoring.markets import as_csv, best, earned, hidden, thin, tied
from tests.conftest import seeds

pytestmark = pytest.mark.filterwarnings("ignore:.*(too seldom|above the top price)")
GRID = "--grid 10 --max-price 10"
FLOORED = f"{GRID} --floor-column floor"
HIGH, OPEN = dict.fromkeys("abc", 9), dict.fromkeys("abc", 0)


@pytest.mark.parametrize("seed", seeds(12, 150))
def test_an_answer_is_worth_its_value_and_no_action_beats_its_bound_on_the_whole_bids(write, seed):
    rng, units, prices = np.random.default_rng(seed), 1 + seed % 2, [1, 2, 3, 4]
    auctions = [dict.fromkeys("abc", 5), *tied(rng, 10)]
    own = dict(zip("abc", rng.integers(2, 6, 3).tolist(), strict=True))
    floors = [own if seed % 3 else dict.fromkeys("abc", int(rng.integers(2, 6))) for _ in auctions]
    floors = [OPEN if at and seed % 4 == 0 and rng.random() < 0.3 else one for at, one in enumerate(floors)]
    lines = as_csv(auctions, floors).replace("bidder", "group")
    problem, log = g.read_reserves(
        write("log.csv", lines), prices=prices, units=units, group_column="group", floor_column="floor"
    )
    found = g.make_oracle().solve(problem, log)
    seen = [hidden(*pair) for pair in zip(auctions, floors, strict=True)]
    assert found.value == best("abc", prices, seen, units) <= earned(found.action, auctions, units)
    assert found.bound >= best("abc", prices, auctions, units)
    assert found.status == "feasible"


def test_floors_that_hide_nothing_leave_the_proof(gftpl, write):
    write("log.csv", as_csv(thin(30), [OPEN, dict.fromkeys("abc", 1)] * 15))
    floored, plain = (gftpl("solve reserves log.csv --json", options).json for options in (FLOORED, GRID))
    assert (floored["status"], floored["value"], floored["censoring"]) == ("optimal", plain["value"], None)


def test_solve_stays_at_the_floor_and_reports_the_open_auctions_apart(gftpl, write):
    auctions = thin(600)
    write("closed.csv", as_csv(auctions, [HIGH] * 600))
    closed = gftpl("solve reserves closed.csv --json", FLOORED).json
    assert (closed["action"], closed["baselines"], closed["censoring"]["estimate"]) == (HIGH, {}, None)
    assert min(gftpl("solve reserves closed.csv --floor-column floor --json").json["prices"]) < 1
    write("mixed.csv", as_csv(auctions, [OPEN if at % 12 == 0 else HIGH for at in range(600)]))
    mixed = gftpl("solve reserves mixed.csv --json --report page.html", FLOORED).json
    estimate = mixed["censoring"]["estimate"]
    assert earned(estimate["action"], auctions) > earned(mixed["action"], auctions)
    assert (estimate["rounds"], estimate["confidence"]) == (50, 0.95)
    assert "estimate, not proven" in gftpl("solve reserves mixed.csv", FLOORED).out


def test_the_range_of_an_estimate_covers_the_truth_as_often_as_it_says():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(400):
        gain = Gain()
        for difference in rng.choice([-4.0, 0.0, 2.0], 60, p=[0.1, 0.5, 0.4]).tolist():
            gain.enter(5 + difference, 5)
        low, high = gain.estimate()["range"]
        covered += low <= 0.4 <= high
    assert 0.92 < covered / 400 < 0.99


def test_a_wide_table_a_tree_and_a_slice_keep_their_floors(write):
    wide = write("wide.csv", "auction,floor,rain,a,b\n1,3,0.5,4,\n2,3,1.5,,\n3,0,0.5,1,2\n")
    problem, log = g.read_reserves(wide, prices=[1, 2, 3, 4], floor_column="floor", features=["rain"], wide=True)
    assert [one.of("b") for one in pickle.loads(pickle.dumps(log)).floors(problem)] == [3, 3, 0]
    assert g.make_oracle().solve(problem, log[:2]).bound >= 4 + 3
    assert g.make_oracle().solve(problem, log[2:]).status == "optimal"
    assert [one.payoff for one in g.play(g.CensoredFTPL(problem, g.make_oracle(), seed=1), log)] == [3, 0, 1]
    with pytest.warns(g.GftplWarning, match="CensoredFTPL"):
        next(g.play(g.GeneralizedFTPL(problem, g.make_oracle(), seed=1), log))


def test_faults_in_the_floors_are_named(gftpl, write):
    solve = f"solve reserves log.csv {FLOORED}"
    write("log.csv", "auction,bidder,bid,floor\n1,a,4,3\n2,a,5,high\n")
    gftpl(solve).refused("row 3", "floor", "'high'")
    write("log.csv", "auction,bidder,bid,floor\n1,a,4,3\nx,a,5,\n")
    gftpl(solve).refused("'x'", "0 if there was none")
    write("log.csv", "auction,bidder,bid\n1,a,4\n")
    gftpl(solve).refused("--floor-column")
    write("log.csv", "auction,bidder,bid,floor\n1,a,4,3\n1,b,2,3\n")
    assert "row 3" in (ran := gftpl(solve, "--json")).err
    assert ran.json["action"] == {"a": 4}
    write("log.csv", "auction,bidder,bid,floor\n" + "".join(f"{at},a,4,3\n" for at in range(6)))
    assert "drew none are missing" in gftpl(solve).err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("learn reserves log.csv --censored", "--floor-column"),
        ("learn reserves log.csv --simulate-censoring --state s.json", "--state"),
        ("learn reserves log.csv --simulate-censoring --floor-column floor", "every bid"),
        ("learn reserves log.csv --floor-column floor --prices observed", "--grid"),
        ("learn reserves log.csv --floor-column floor --learner hedge", "--censored does not apply"),
        ("learn levels log.csv --simulate-censoring", "only in reserves"),
        ("solve reserves log.csv --floor-column floor --holdout 0.5", "--holdout"),
        ("export reserves log.csv --floor-column floor -o model.lp", "solve and learn"),
    ],
)
def test_options_that_cannot_allow_for_hidden_bids_are_refused(gftpl, write, line, words):
    write("log.csv", as_csv(thin(4), [OPEN] * 4))
    gftpl(line).refused(words)


def test_the_daily_routine_comes_down_and_books_what_was_paid(gftpl, write):
    auctions, rng, reserves, share, paid = thin(900), np.random.default_rng(0), HIGH, 0, 0.0
    for first in range(0, 900, 300):
        day = auctions[first : first + 300]
        floors = [OPEN if rng.random() < share else reserves for _ in day]
        paid += sum(earned(own, [auction]) for own, auction in zip(floors, day, strict=True))
        write("day.csv", as_csv(day, floors, first))
        result = gftpl("learn reserves day.csv --state s.json --json", FLOORED).json
        reserves, share = result["next_action"], result["censoring"]["open_share"]
        assert result["payoff"] == pytest.approx(paid)
        assert result["certificate"] >= earned(dict.fromkeys("abc", 5), auctions[: first + 300]) - paid
    assert earned(reserves, auctions) > 0.95 * earned(dict.fromkeys("abc", 5), auctions)
    again = gftpl("learn reserves day.csv --state s.json --report page.html", FLOORED)
    assert f"leave 1 auction in {1 / share:.0f} open" in again.out
    assert "skipped 300" in again.err
    gftpl("learn reserves day.csv --state s.json", GRID).refused("--censored")
    assert gftpl("learn reserves day.csv --state s.json --adapt --json", FLOORED).json["censoring"]["following"]


def test_with_no_floors_the_last_recommendation_is_assumed(gftpl, write):
    learn, auctions = f"learn reserves day.csv --state s.json --censored --json {GRID}", thin(400)
    write("day.csv", as_csv(auctions[:200]))
    first = gftpl(learn)
    assert "taken to have had no reserve" in first.err
    reserves = first.json["next_action"]
    write("day.csv", as_csv([hidden(one, reserves) for one in auctions[200:]], first=200))
    second = gftpl(learn).json
    assert second["payoff"] == pytest.approx(first.json["payoff"] + earned(reserves, auctions[200:]))
    assert second["censoring"]["open_rounds"] == 200
    write("day.csv", as_csv([{"a": 1.5}], first=400))
    assert "below the reserve that is assumed" in gftpl(learn).err


def test_a_plain_state_is_warned_of_hidden_bids_and_can_begin_to_allow_for_them(gftpl, write):
    learn, auctions = f"learn reserves day.csv --state s.json --json {GRID}", thin(600)
    write("day.csv", as_csv(auctions[:200]))
    reserves = gftpl(learn).json["next_action"]
    write("day.csv", as_csv([hidden(one, reserves) for one in auctions[200:400]], first=200))
    warned = gftpl(learn)
    assert "--censored" in warned.err
    assert (warned.json["certificate"], warned.json["guarantee"]) == (None, False)
    write("day.csv", as_csv(auctions[400:], [OPEN, warned.json["next_action"]] * 100, 400))
    result = gftpl(learn, "--floor-column floor").json
    assert (result["rounds"], result["certificate"], result["censoring"]["open_rounds"]) == (600, None, 100)
    assert g.load_learner("s.json").reserves == result["next_action"]


@pytest.mark.parametrize("seed", seeds(5, 50))
def test_only_a_sharp_stop_at_the_reserves_is_a_sign_of_hiding(seed):
    problem, reserves, earlier = (
        g.Reserves(list("abc"), range(1, 11)),
        dict.fromkeys("abc", 4),
        g.History(thin(200, 99)),
    )

    def warns(auctions):
        return stops_at(problem, lambda: reserves, earlier, g.History(auctions))

    assert warns([auction if at % 16 == 0 else hidden(auction, reserves) for at, auction in enumerate(thin(100, seed))])
    assert not any(warns(thin(rounds, seed, level)) for rounds in (5, 300) for level in (0.5, 1, 2, 6))


@pytest.mark.parametrize("options", ["", "--adapt --batch 20", "--features half --policy tree"])
def test_a_simulation_gives_true_figures_beside_those_with_all_bids(gftpl, write, options):
    lines = as_csv(thin(120)).splitlines()
    write("log.csv", "\n".join([lines[0] + ",half", *(f"{one},{int(one.split(',')[0]) % 2}" for one in lines[1:])]))
    learn = f"learn reserves log.csv {GRID} {options} --json"
    full, hiding = gftpl(learn).json, gftpl(learn, "--simulate-censoring --trace trace.csv").json
    assert hiding["censoring"]["with_all_bids"] == full["payoff"]
    assert (hiding["hindsight"]["value"], hiding["baselines"]) == (full["hindsight"]["value"], full["baselines"])
    assert hiding["certificate"] >= hiding["regret"] == hiding["hindsight"]["value"] - hiding["payoff"]
