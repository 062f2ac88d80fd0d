import csv
import json
import os
import subprocess
import sys
from contextlib import suppress

import pytest
from pytest import approx

from tests.conftest import posix_only, size
from tests.warm_processes import launch

PROBLEMS = ["reserves", "reserves --features f,h --bidders 2", "pricing", "levels", "allocation", "bidding"]
LOG = "auction,bidder,bid\n1,ann,0.3\n1,bob,0.1\n2,ann,0.3\n3,bob,0.5\n"


@pytest.mark.parametrize("problem", PROBLEMS)
def test_generate_solve_evaluate_learn_and_export(problem, gftpl, write, tmp_path):
    rounds = size(12, 30)
    arguments = " ".join(gftpl(f"generate {problem} -o log.csv --rounds {rounds} --json").json["arguments"])
    best = gftpl(f"solve {arguments} --json").json
    assert best["status"] == "optimal" and best["bound"] == approx(best["value"])
    assert gftpl(f"solve {arguments} --solver cbc --json").json["value"] == approx(best["value"])
    for saved in (best, best["action"]):
        write("action.json", json.dumps(saved).encode("utf-16"))
        assert gftpl(f"evaluate {arguments} --action action.json --json").json["value"] == approx(best["value"])
    learned = gftpl(f"learn {arguments} --trace trace.csv --json").json
    assert (
        learned["regret"] == approx(best["value"] - learned["payoff"]) and learned["regret"] <= learned["certificate"]
    )
    trace = list(csv.DictReader((tmp_path / "trace.csv").read_text().splitlines()))
    assert sum(float(row["payoff"]) for row in trace) == approx(learned["payoff"])
    assert [row["round"] for row in trace] == [str(at) for at in range(1, rounds + 1)]
    assert json.loads(trace[0]["action"]).keys() == best["action"].keys()
    assert "proven optimal" in gftpl(f"solve {arguments}").out and "Use next" in gftpl(f"learn {arguments}").out
    assert gftpl(f"export {arguments} -o model.lp").status == 0 and (tmp_path / "model.lp").read_text().startswith(
        "Maximize"
    )


@pytest.mark.parametrize("kind", ["iid", "markov", "drifting", "adversarial"])
@pytest.mark.parametrize("problem", ["reserves", "pricing", "levels", "allocation", "bidding"])
def test_generation_is_seeded(problem, kind, gftpl, tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        gftpl(
            f"generate {problem} -o {name}.csv --kind {kind} --rounds {size(6, 20)} --seed {seed}",
            "--units 5" if problem == "allocation" else "--grid 3",
        )
    first, again, other = ((tmp_path / f"{name}.csv").read_text() for name in "abc")
    assert first == again != other


def test_a_known_answer_beside_no_reserve(gftpl, write):
    result = gftpl("solve reserves", write("log.csv", LOG), "--grid 10 --max-price 1 --json").json
    assert (result["action"], result["value"], result["baselines"]["no reserve"]) == (
        {"ann": 0.3, "bob": 0.5},
        approx(1.1),
        0.1,
    )


def test_a_price_list_chosen_from_the_data_is_printed(gftpl, write):
    assert "0.1, 0.3" in gftpl("solve reserves", write("log.csv", LOG)).out
    assert "0.1, 0.3" in gftpl("solve reserves log.csv --json").err


@pytest.mark.parametrize(
    "options",
    [
        "--learner ftl",
        "--learner hedge",
        "--learner adahedge",
        "--scale theory",
        "--scale 2 --signed",
        "--redraw",
        "--batch 7",
        "--tolerance 0.5 --solver scip",
    ],
)
def test_learners_repeat_with_the_seed(options, gftpl):
    gftpl("generate reserves -o log.csv --rounds 25 --bidders 3")
    first, again = (
        gftpl(f"learn reserves log.csv --grid 5 --max-price 1 --seed 4 --json {options}").json for _ in range(2)
    )
    assert (first["payoff"], first["next_action"], first["rounds"]) == (again["payoff"], again["next_action"], 25)


def test_the_guarantee_is_reported_honestly(gftpl):
    gftpl("generate reserves -o log.csv --rounds 40")
    half = gftpl("learn reserves log.csv --oracle roughgarden-wang --json").json
    assert half["guarantee"] and half["half_regret"] == approx(half["hindsight"]["value"] / 2 - half["payoff"])
    ran = gftpl("learn reserves log.csv --oracle local-search --json")
    assert not ran.json["guarantee"] and "guarantee is off" in ran.err and ran.json["hindsight"]["status"] == "optimal"
    stopped = gftpl("learn reserves log.csv --oracle mip --time-limit 0.00001 --json").json
    assert not stopped["guarantee"] and stopped["regret_range"][0] < stopped["regret_range"][1]


def test_a_time_limit_or_a_gap_is_feasible_not_optimal(gftpl):
    gftpl("generate reserves -o log.csv --rounds 1000 --bidders 10")
    for options in ("--time-limit 0.00001", "--gap 0.05"):
        result = gftpl(f"solve reserves log.csv --grid 32 --max-price 1 --oracle mip --json {options}").json
        assert result["status"] == "feasible" and result["value"] < result["bound"]


def test_holdout_says_when_the_gain_does_not_hold_up(gftpl, write):
    def log(later):
        return write(
            "log.csv",
            "auction,bidder,bid\n"
            + "".join(f"{at},a,{9 if at < 50 else later}\n{at},b,{2 + at % 2}\n" for at in range(100)),
        )

    failed = gftpl("solve reserves", log(4), "--prices 1,9 --holdout 0.5 --json").json
    assert (failed["value"], failed["holdout"]["value"], failed["holdout"]["holds_up"]) == (450, 50, False)
    assert failed["holdout"]["baselines"] == {"no reserve": 125, "one uniform reserve": 0}
    assert "does not hold up" in gftpl("solve reserves log.csv --prices 1,9 --holdout 0.5").out
    gftpl("generate reserves -o rich.csv --rounds 1500 --bidders 2 --features f,h")
    assert "The gain holds up" in gftpl("solve reserves rich.csv --features f,h --holdout 0.5").out


def test_plug_ins_by_file_and_module_may_print(gftpl, write):
    write("log.csv", LOG)
    write(
        "my_lowest.py",
        "import os\nprint('loading')\ndef pick(problem, history):\n    os.write(1, b'noise')\n    return "
        "next(problem.actions())\n",
    )
    for reference in ("my_lowest.py:pick", "my_lowest:pick"):
        result = gftpl(f"solve reserves log.csv --prices 0.1,0.3 --json --oracle {reference}").json
        assert (result["value"], result["bound"], result["status"]) == (approx(0.3), None, "feasible")
        assert gftpl(f"learn reserves log.csv --prices 0.1,0.3 --json --oracle {reference}").json["payoff"] == approx(
            0.3
        )
    write("bad.py", "def pick(problem, history):\n    return {'ann': 7}\n")
    gftpl("solve reserves log.csv --prices 1 --oracle bad.py:pick").refused("infeasible", "'bob'", status=1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve reserves nothing.csv", "nothing.csv: no such file"),
        ("solve auction log.csv", "reserves"),
        ("solve reserves log.csv --grid 0 --max-price 1", "--grid"),
        ("solve reserves log.csv --grid 5 --max-price nan", "--max-price"),
        ("solve reserves log.csv --grid x", "--grid"),
        ("solve reserves log.csv --prices 1,x", "--prices"),
        ("solve reserves log.csv --prices 1 --grid 3", "--prices"),
        ("solve reserves log.csv --units 0", "--units"),
        ("solve reserves log.csv --levels 2", "--levels does not apply"),
        ("solve reserves log.csv --group-column band", "--group-column"),
        ("solve reserves log.csv --oracle dp", "--oracle auto"),
        ("solve reserves log.csv --oracle guess", "local-search"),
        ("solve reserves log.csv --oracle none.py:f", "none.py"),
        ("solve reserves log.csv --solver none", "scip"),
        ("solve reserves log.csv --formulation none", "big-m"),
        ("solve reserves log.csv --solver-option none=1", "--solver-option"),
        ("solve reserves log.csv --time-limit -1", "--time-limit"),
        ("solve reserves log.csv --gap 2", "--gap"),
        ("solve reserves log.csv --holdout 1", "--holdout"),
        ("solve reserves log.csv --report log.csv", "overwritten"),
        ("solve levels log.csv --prices 1 --levels 3 --distinct", "distinct levels"),
        ("solve allocation log.csv", "--units"),
        ("learn reserves log.csv --scale -1", "--scale"),
        ("learn reserves log.csv --batch 0", "--batch"),
        ("learn reserves log.csv --learner hedge --grid 5000 --max-price 1", "too many"),
        ("learn reserves log.csv --trace no/folder.csv", "does not exist"),
        ("evaluate reserves log.csv --action log.csv", "not valid JSON"),
        ("export reserves log.csv -o model.txt", ".mps"),
    ],
)
def test_bad_usage_gets_one_line_and_status_2(arguments, words, gftpl, write):
    write("log.csv", LOG)
    gftpl(arguments).refused(words)


def test_users_text_stays_text(gftpl, write, tmp_path):
    log = write("log.csv", "auction,bidder,bid\n=1+1,[red]x[/],1\n@a,\x1b[2J,2\n")
    assert "[red]x[/]" in (ran := gftpl("learn reserves", log, "--trace trace.csv")).out and "\x1b" not in ran.out
    assert [row["id"] for row in csv.DictReader((tmp_path / "trace.csv").open())] == ["'=1+1", "'@a"]


@posix_only
def test_the_demo_calls_the_solver_and_shows_progress_on_a_terminal():
    terminal, other_end = os.openpty()
    code = "from gftpl_mip.cli import demo, main; " + size("demo._AUCTIONS = 200; ", "") + "main.main()"
    process = launch(
        [sys.executable, "-c", code, "demo", "--json"],
        stdout=subprocess.PIPE,
        stderr=other_end,
        env=os.environ | {"TERM": "xterm"},
    )
    os.close(other_end)
    shown = b""
    with suppress(OSError):
        while chunk := os.read(terminal, 4096):
            shown += chunk
    result = json.loads(process.communicate()[0])
    assert result["solver_calls"] > 0 and result["payoff"] > result["baselines"]["no reserve"] and b"Learning" in shown


def test_solvers_lists_what_works(gftpl):
    listed = {one["name"]: one for one in gftpl("solvers --json").json["solvers"]}
    assert listed["scip"]["works"] and listed["cbc"]["works"]
    assert all(one["works"] or "pip install" in one["note"] for one in listed.values())


def test_generate_writes_over_its_own_files_but_not_a_real_log(gftpl, write):
    log = write("log.csv", LOG)
    gftpl("generate reserves -o log.csv").refused("--force")
    assert log.read_text() == LOG
    assert gftpl("generate reserves -o log.csv --force").status == gftpl("generate pricing -o log.csv").status == 0


def test_distinct_levels_need_no_price_options(gftpl, write):
    arguments = "levels", write("log.csv", "auction,bidder,bid\n1,a,2\n"), "--levels 4 --distinct --json"
    write("best.json", (best := gftpl("solve", *arguments)).out)
    assert gftpl("evaluate", *arguments, "--action best.json").json["value"] == best.json["value"] > 0


def test_an_exact_oracle_that_was_named_also_solves_in_hindsight(gftpl):
    gftpl("generate allocation -o log.csv --rounds 5")
    result = json.loads(gftpl("learn allocation log.csv --units 10 --oracle knapsack --json").out)
    assert result["hindsight"]["oracle"] == "knapsack"


def test_a_small_solve_loads_no_library_that_it_does_not_use(gftpl):
    gftpl("generate reserves -o log.csv --rounds 30")
    code = (
        "import sys; from gftpl_mip.cli.main import run; run(['solve', 'reserves', 'log.csv']); "
        "print({'networkx', 'numba', 'scipy.optimize'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split()[-1] == "set()"
