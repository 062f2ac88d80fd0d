import gzip
import json

import pytest

import gftpl_mip as g
from gftpl_mip.cli.live import status_line
from gftpl_mip.game.progress import watching
from tests.conftest import ROOT

MODELS = ROOT / "tests" / "fixtures" / "models"
"""Each file is one writer's: max 3a + 2b - n + 1.5s - 0.25t + 7 with a + b ≤ 1 and s - n - 2a - t ≤ 1.5, where a and b
are binary, n is integer from -2 to 3, s runs from 0 to 9, and t is integer from 0 up."""
COSTS = "day,a,b,n\n1,1,4,-1\n2,-2,0.5,-0.5\n3,1,1,0\n"
PYTHON = """
import pulp
import gftpl_mip as g
from gftpl_mip.cli.live import status_line
from gftpl_mip.game.progress import watching

def build(day):
    model = pulp.LpProblem("stock", pulp.LpMinimize)
    stock, rush = model.add_variable("stock", 0, 5, "Integer"), model.add_variable("rush", 0, day.get("vans", 9))
    model += stock + 3 * rush
    model += stock + rush >= (sum(day["need"]) if isinstance(day["need"], list) else day["need"])
    return model

problem = g.ModelProblem(build, ["stock"], {"need": 1})
"""
NEEDS = "round,need\nmon,2\ntue,4\nwed,4\nthu,1\n"


@pytest.mark.parametrize("file", sorted(MODELS.iterdir()), ids=lambda path: path.name)
def test_files_of_real_writers(file, write):
    """PuLP and GLPK write no constant, GLPK's MPS has no sense, and CPLEX's negates all but the constant."""
    negated = file.name == "cplex.mps"
    rounds = {"a": [1, -2], "b": [4, 0.5], "n": [-1, -0.5]}
    table = {name: [-one if negated else one for one in own] for name, own in rounds.items()}
    sense = "max" if file.name.startswith("glpk") and file.suffix == ".mps" else None
    problem, history = g.read_model(table, model=file, sense=sense)
    constant = 0 if file.name.startswith(("pulp", "glpk")) else -7 if negated else 7
    assert problem.minimises == negated and problem.shape == (2, 2, 6)
    assert problem.value({"a": 0, "b": 1, "n": -2}, history) == 4.5 + 3 + 2 * (13.5 - 2.5 + constant)


def test_a_model_file_through_every_command(gftpl, write):
    write("costs.csv", COSTS), write("plan.gz", gzip.compress((MODELS / "gurobi.mps").read_bytes()))
    given = "model costs.csv --model plan.gz"
    solved = gftpl("solve", given, "--json --report page.html").json
    assert (solved["action"], solved["value"], solved["status"]) == ({"a": 0, "b": 1, "n": -2}, 62.5, "optimal")
    write("best.json", json.dumps(solved))
    assert gftpl("evaluate", given, "--action best.json --json").json["value"] == 62.5
    assert gftpl("export", given, "-o joined.mps --json").json["columns"] == 5
    joined, history = g.read_model({"a": [0], "b": [5.5], "n": [-1.5]}, model="joined.mps")
    assert g.make_oracle().solve(joined, history).value == 62.5


def test_a_state_holds_the_files_model_and_refuses_another(gftpl, write):
    write("all.csv", COSTS), write("first.csv", COSTS.rsplit("3,", 1)[0])
    given = ("--model", MODELS / "pulp.mps", "--json")
    whole = gftpl("learn model all.csv", *given).json
    gftpl("learn model first.csv --state state.json", *given)
    parts = gftpl("learn model all.csv --state state.json", *given).json
    assert (parts["rounds"], parts["payoff"]) == (3, whole["payoff"])
    assert g.load_learner("state.json").act() == whole["next_action"]
    gftpl("learn model all.csv --state state.json --sense min", *given).refused("the model", "has changed")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("a,bb\n1,2\n", ["'bb' is no variable", "'b'"]),
        ("a,t\n1,2\n", ["unbounded: 't' can go on for ever"]),
        ("day,a,b\n1,2,3\n2,,3\n", ["row 3", "coefficient of a is missing"]),
        ("a,b\n1,2\n-1,x\n", ["row 3", "'x'"]),
    ],
)
def test_a_faulty_table_is_refused(table, words, gftpl, write):
    gftpl("solve model", write("costs.csv", table), "--model", MODELS / "pulp.mps").refused(*words)


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("pulp.mps", ("ENDATA", ""), "cut short"),
        ("pulp.mps", ("RHS\n", "SIDES\n"), "no section"),
        ("pulp.mps", (" UP BND       s", " SC BND       s"), "linear"),
        ("pulp.lp", ("0.25 t\n", "0.25 t + [ s ^ 2 ] / 2\n"), "quadratic"),
        ("pulp.lp", ("Maximize", ""), "no MPS or LP file"),
    ],
)
def test_a_faulty_model_file_is_refused(name, change, words, gftpl, write):
    file = write(name, (MODELS / name).read_text().replace(*change))
    gftpl("solve model", write("costs.csv", COSTS), "--model", file).refused(name, words)


def test_a_python_model_gets_rows_or_records_and_speaks_of_cost(gftpl, write, tmp_path):
    write("my.py", PYTHON), write("needs.csv", NEEDS)
    write("needs.jsonl", '{"need": [1, 1]}\n{"need": [4]}\n{"need": [3, 1]}\n{"need": 1}\n')
    for log in ("needs.csv", "needs.jsonl"):
        assert gftpl("solve model", log, "--model my.py:problem --json").json["value"] == -16
    printed = gftpl("solve model needs.csv --model my.py:problem --holdout 0.5 --report page.html").out
    assert "cost 8 (proven optimal)" in " ".join(printed.split())
    assert "This answer costs 8" in (tmp_path / "page.html").read_text()
    printed = gftpl("learn model needs.csv --model my.py:problem --report page.html").out
    assert "paid online" in printed and "best in hindsight 16" in " ".join(printed.split())


def test_a_state_names_no_code_and_notices_a_changed_model(gftpl, write, tmp_path):
    write("my.py", PYTHON), write("other.py", PYTHON.replace("3 * rush", "4 * rush")), write("needs.csv", NEEDS)
    for _ in range(2):
        assert gftpl("learn model needs.csv --model my.py:problem --state state.json --json").json["rounds"] == 4
    assert "my.py" not in (tmp_path / "state.json").read_text()
    gftpl("learn model needs.csv --model other.py:problem --state state.json").refused("state.json", "not the one")


def test_a_later_round_that_rules_the_answer_out_is_named(gftpl, write, tmp_path):
    write("my.py", PYTHON), write("needs.csv", "need,vans\n1,9\n1,9\n1,9\n5,0\n")
    gftpl("solve model needs.csv --model my.py:problem --holdout 0.25").refused("Round 4", "infeasible")
    gftpl("learn model needs.csv --model my.py:problem --state state.json").refused("round 4", "infeasible")
    assert not (tmp_path / "state.json").exists()


def test_bench_ranks_negative_values_and_takes_the_model_to_its_workers(gftpl, write):
    write("my.py", PYTHON), write("needs.csv", NEEDS)
    ran = gftpl("bench model needs.csv --model my.py:problem --oracle mip --mode offline --report page.html --json")
    assert [(row["status"], row["value"], row["gap"]) for row in ran.json["rows"]] == [("optimal", -16, 0)]


def test_a_generated_model_is_read_back_as_it_was_made(gftpl):
    arguments = gftpl("generate model -o log.csv --rounds 9 --items 4 --json").json["arguments"]
    problem, history = g.read_model(arguments[1], model=arguments[-1])
    made, rounds = g.generate("model", 9, items=4)
    assert (problem.settings(), list(history)) == (made.settings(), list(rounds))


def test_decisions_come_in_natural_order_and_an_empty_objective_gives_no_baseline(write):
    file = write("plan.lp", "max\n o: 0 x(10)\ns.t.\n c: x(10) + x(9) <= 1\nbinary\n x(10) x(9)\nend\n")
    problem, history = g.read_model({"x[10]": [1], "x_9": [2]}, model=file)
    assert problem.names == ("x(9)", "x(10)") and problem.baselines(history) == {}


def test_a_constant_written_as_a_column_is_no_recourse(write):
    file = write("plan.lp", "max\n o: a + 7 ONE\ns.t.\n c: ONE = 1\nbinary\n a\nend\n")
    found = g.MipOracle("cp-sat").solve(*g.read_model({"a": [2, -1]}, model=file))
    assert (found.value, found.status) == (15, "optimal")


def test_naming_the_build_function_shows_how_to_wrap_it(gftpl, write):
    write("stock.py", PYTHON)
    write("needs.csv", NEEDS)
    gftpl("solve model needs.csv --model stock.py:build").refused("ModelProblem(build,", "--model stock.py:problem")


SHOP = (
    "Minimize\n obj: -4 {0} - {1}\nSubject To\n {0} + {1} <= 3\nBounds\n {0} <= 2\n {1} <= 2\nGenerals\n {0} {1}\nEnd\n"
)


@pytest.mark.parametrize("names", [("y[0]", "y[1]"), ("y(0)#0", "y(1)#1"), ("y_0_", "y_1_")])
def test_a_heading_finds_its_variable_however_the_writer_spelled_it(names, write):
    problem, history = g.read_model({"y[0]": [-1], "y[1]": [-5]}, model=write("shop.lp", SHOP.format(*names)))
    found = g.make_oracle("table").solve(problem, history)
    assert (found.action, found.value) == ({names[0]: 1, names[1]: 2}, 11)


@pytest.mark.parametrize(("table", "warns"), [("p,q\n4,1\n3,0\n", True), ("p,q\n4,-1\n", False), ("p,q\n0,0\n", False)])
def test_a_table_with_all_signs_opposite_to_the_files_gets_a_warning(table, warns, gftpl, write):
    ran = gftpl("solve model", write("gains.csv", table), "--model", write("shop.lp", SHOP.format("p", "q")))
    assert (ran.status, "opposite sign" in ran.err) == (0, warns)


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_a_released_state_goes_on_with_the_same_file(ending, gftpl, write):
    """That release named unnamed rows, and kept free rows and bounds of 1e30."""
    folder = MODELS.parent / "released-model-states"
    write("state.json", (folder / f"{ending}.json").read_bytes()), write("costs.csv", "day,p,q\n1,-4,-1\n2,-1,-2\n")
    ran = gftpl("learn model costs.csv --state state.json --json --model", folder / f"shop.{ending}")
    assert ran.json["rounds"] == 2 and "skipped 1 round" in ran.err


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251"])
def test_a_model_file_is_in_utf8_or_in_the_tables_encoding(encoding, write):
    file = write("shop.lp", SHOP.format("стол", "q").encode(encoding))
    table = write("costs.csv", "стол,q\n-1,-1\n".encode("cp1251"))
    assert set(g.read_model(table, model=file, encoding="cp1251")[0].names) == {"стол", "q"}


NEWS = """Maximize
 profit: 3 sold(a) + 3 sold(b) - order(a,1) - order(b,1)
Subject To
 c_u_demand(a)_: sold(a) <= 0
 day: sold(b) <= 2
 stock_a: sold(a) - order(a,1) <= 0
 stock_b: sold(b) - order(b,1) <= 0
 shelf: 1 <= order(a,1) + order(b,1) <= 20
End
"""


@pytest.mark.parametrize(
    ("table", "decisions", "action", "value"),
    [
        ("day,demand[a]\n1,4\n2,7.5\n", "order", [7.5, 2], 3 * 11.5 - 15 + 8),
        ("day:rhs,sold(a)\n1,4\n5,7\n", "order[a,1],order[b,1]", [0, 5], 18 - 10),
        ("demand(a),stock_a:sold(a),sold(b):upper\n4,-0.5,1\n", "order", [0, 1], 14),
        ('"order(a,1)",demand(a)\n-4,3\n', "order", [0, 2], 4),
    ],
)
def test_a_column_sets_a_right_hand_side_or_any_other_number(table, decisions, action, value, gftpl, write):
    given = write("days.csv", table), "--model", write("news.lp", NEWS), "--decisions", decisions
    result = gftpl("solve model --json", *given).json
    assert (list(result["action"].values()), result["value"], result["status"]) == (action, value, "optimal")


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ("demand(a)\n4\n", "", ["--decisions", "demand(a)"]),
        ("demand(a)\n4\n", "--decisions ordr", ["'ordr' is no variable"]),
        ("demand(a),day\n4,1\n,2\n", "--decisions order", ["row 3", "value of c_u_demand(a)_ is missing"]),
        ("shelf\n4\n", "--decisions order", ["two sides", "shelf:upper"]),
        ("shelf:upper\n20\n4\n", "--decisions order", ["Round 2", "'shelf'", "forbids more"]),
        ("demand(a)\n4\n", "--decisions order --sample 3", ["--sample", "SMPS"]),
    ],
)
def test_a_table_that_does_not_fit_its_decisions_is_refused(table, options, words, gftpl, write):
    gftpl("solve model", write("days.csv", table), "--model", write("news.lp", NEWS), options).refused(*words)


def test_a_newsvendor_is_learned_day_by_day_with_no_python(gftpl, write):
    given = "--model", write("news.lp", NEWS), "--decisions order --json"
    days = ["1,4\n2,7.5\n", "3,6\n4,1\n"]
    for number, rows in enumerate(days):
        parts = gftpl("learn model", write(f"{number}.csv", "round,demand(a)\n" + rows), *given, "--state s.json").json
    whole = gftpl("learn model", write("all.csv", "round,demand(a)\n" + "".join(days)), *given).json
    assert (parts["rounds"], parts["payoff"], parts["next_action"]) == (4, whole["payoff"], whole["next_action"])
    gftpl("learn model", write("other.csv", "day:rhs\n3\n"), *given, "--state s.json").refused("model", "has changed")


def test_the_status_line_scores_no_action_of_its_own():
    problem, history = g.generate("model", 3)
    with watching(problem, history) as progress:
        assert "no action yet" in status_line(progress)
        g.report_action(problem, history, problem.default_action())
        assert "Ctrl-C keeps the best" in status_line(progress)
