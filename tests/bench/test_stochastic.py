import math

import pulp
import pytest

import gftpl_mip as g
from tests.conftest import seeds
from tests.models import RandomPlant, bakery


def test_both_values_equal_brute_force():
    for seed in seeds(3, 15):
        case = RandomPlant(seed, whole_jobs=bool(seed % 2), strict=seed % 3 == 2)
        found, best = g.stochastic_values(case.problem, case.history), case.best(case.history)
        foreseen = sum(weight * case.best(g.History([one])) for weight, one in case.history)
        assert found.proven and (found.wait_and_see, found.evpi) == pytest.approx((foreseen, foreseen - best), abs=1e-9)
        assert found.vss == pytest.approx(best - case.value(found.mean_action, case.history), abs=1e-5)

        def mean(key, case=case):
            columns = zip(
                *([*one[key]] if isinstance(one[key], list) else [one[key]] for one in case.rounds), strict=True
            )
            means = [float(case.history.weights @ own / case.history.weights.sum()) for own in columns]
            return means if len(means) > 1 else means[0]

        average = g.History([{key: mean(key) for key in case.rounds[0]}])
        assert case.problem.value(found.mean_action, average) == pytest.approx(
            g.MipOracle().solve(case.problem, average).value
        )


def test_an_unproven_solution_gives_ranges_that_hold_the_truth():
    problem, history = g.ModelProblem(bakery, ["baked"], 5), g.History([1, 2, 9, 8])
    exact = g.stochastic_values(problem, history)
    assert exact[:6] == (6, 15, True, {"baked": 5}, 19, 40)
    rough = g.stochastic_values(problem, history, g.Solution(action={"baked": 6}, value=21, bound=30))
    assert (rough.proven, rough.vss_range, rough.evpi_range) == (False, (2, 11), (10, 19))


def delivery(day):
    model = pulp.LpProblem("delivery", pulp.LpMinimize)
    vans, used = model.add_variable("vans", 0, 9, "Integer"), model.add_variable("used", 0, 9, "Integer")
    model += 2 * vans + used
    model += used <= vans, "fleet"
    model += used == day["need"], "need"
    if day.get("cap"):
        model += used <= day["cap"], "cap"
    return model


@pytest.mark.parametrize(("other", "words"), [({"need": 2}, "cannot all hold"), ({"need": 3, "cap": 4}, "'cap'")])
def test_a_mean_with_no_best_action_is_said_to_have_none(other, words):
    with pytest.warns(g.GftplWarning, match=words):
        found = g.stochastic_values(g.ModelProblem(delivery, ["vans"], {"need": 1}), g.History([{"need": 1}, other]))
    assert (found.vss, found.mean_action, found.evpi) == (None, None, 2 * (other["need"] - 1))


def test_the_command_words_them_as_costs_and_refuses_other_problems(gftpl, write):
    write("vans.py", "import gftpl_mip as g\nfrom tests.bench.test_stochastic import delivery\n"
          "problem = g.ModelProblem(delivery, ['vans'], {'need': 1})")  # fmt: skip
    given = "solve model", write("days.csv", "need\n1\n3\n"), "--model vans.py:problem --stochastic-values"
    out = gftpl(*given, "--report page.html").out
    assert "infinite: some round rules out" in out and "4  (waiting to see costs 12)" in out
    figures = gftpl(*given, "--json").json["stochastic_values"]
    assert (figures["vss"], figures["mean_action"], figures["wait_and_see"]) == (None, {"vans": 2}, -12)
    assert g.stochastic_values(*g.read_model("days.csv", model="vans.py:problem")).vss == math.inf
    gftpl("solve reserves", write("bids.csv", "auction,bidder,bid\n1,a,2\n"), "--stochastic-values").refused(
        "for a model"
    )
