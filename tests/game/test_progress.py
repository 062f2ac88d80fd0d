import json
import math

import pytest

from gftpl_mip import History, InputError, MipOracle, Reserves, Solution, make_oracle
from gftpl_mip.cli.live import status_line
from gftpl_mip.game.oracle import as_oracle
from gftpl_mip.game.progress import best_known, report, watching, watching_parts
from gftpl_mip.oracles.search import restarts

PROBLEM = Reserves(["ann", "bob", "cy"], [1, 2, 3])
LOG = History([{"ann": 3, "bob": 1}, {"ann": 2, "bob": 3}, {"ann": 3}, {"cy": 2}, {"cy": 3}])
BEST = {"ann": 3.0, "bob": 3.0, "cy": 2.0}
FAIR = {"ann": 3.0, "bob": 1.0, "cy": 1.0}


def test_only_improvements_to_the_watched_solve_are_heard():
    heard = []
    report(PROBLEM, LOG, BEST)
    with watching(PROBLEM, LOG) as progress:
        progress.listeners.append(lambda now: heard.append((now.value, round(now.bound, 9))))
        assert (progress.action, best_known(PROBLEM, LOG)) == (PROBLEM.default_action(), None)
        report(PROBLEM, LOG[:2], BEST, bound=6)
        report(PROBLEM, LOG, FAIR)
        report(PROBLEM, LOG, PROBLEM.default_action(), bound=math.inf)
        report(PROBLEM, LOG, BEST, 13.0)
    assert heard == [(9, 13), (13, 13)]
    assert (progress.solution().action, progress.solution().status) == (BEST, "optimal")


def test_parts_add_up_and_begin_from_the_best_known():
    (pair, their_log), (lone, own_log) = parts = PROBLEM.split(LOG)
    with watching(PROBLEM, LOG) as progress:
        report(PROBLEM, LOG, FAIR)
        with watching_parts(PROBLEM, LOG, parts):
            assert best_known(pair, their_log) == {"ann": 3, "bob": 1}
            report(lone, own_log, {"cy": 2.0}, 4.0, 4.0)
    assert (progress.action, progress.value, progress.bound) == (FAIR | {"cy": 2}, 11, pytest.approx(13))
    assert "value 11, bound 13, gap 15" in status_line(progress)


def test_a_solve_is_no_worse_than_its_start():
    lazy = as_oracle(lambda problem, history: problem.default_action())
    found = lazy.solve(PROBLEM, LOG, start=Solution(action=FAIR, value=1e9))
    assert (found.action, found.value, found.bound) == (FAIR, 9, pytest.approx(13))
    assert make_oracle("auto").solve(PROBLEM, LOG, start=found).action == BEST
    with pytest.raises(InputError):
        lazy.solve(PROBLEM, LOG, start=Solution(action={"ann": 7}, value=0))


def test_a_start_that_is_close_enough_needs_no_search_unless_its_own_action_beats_its_bound():
    problem = Reserves(["ann", "bob"], [1, 2, 3])
    log = History([{"ann": 3, "bob": 2}, {"ann": 2, "bob": 3}, {"ann": 2}, {"ann": 1, "bob": 1}])
    for bound, searched in ((7.25, False), (3.0, True)):
        start = Solution(action={"ann": 2, "bob": 3}, value=7, bound=bound)
        found = MipOracle().solve(problem, log, start=start, tolerance=0.5)
        assert bool(found.solver_calls) == searched and found.within(0.5)


def test_the_hindsight_of_a_small_log_is_proven_after_following_the_leader(gftpl):
    arguments = gftpl("generate reserves --bidders 2 --grid 5 --rounds 200 -o log.csv --json").json["arguments"]
    assert gftpl("learn", *arguments, "--learner ftl --json").json["hindsight"]["status"] == "optimal"


@pytest.mark.parametrize("kind", ["reserves", "pricing", "allocation", "levels"])
@pytest.mark.parametrize("oracle", ["local-search", "mip"])
def test_ctrl_c_prints_the_best_so_far(kind, oracle, gftpl, monkeypatch):
    arguments = gftpl(f"generate {kind} -o log.csv --rounds 40 --json").json["arguments"]
    climbed = []

    def interrupt(problem, history, action):
        report(problem, history, action)
        climbed.append(problem.value(action, history))
        raise KeyboardInterrupt

    monkeypatch.setattr(restarts, "report", interrupt)
    ran = gftpl("solve", *arguments, f"--oracle {oracle} --json")
    result = json.loads(ran.out)
    assert (ran.status, ran.err) == (130, "")
    assert 0 < climbed[0] <= result["value"] <= result["bound"]
