"""The public names, arguments, flags and JSON keys are promises. The pinned list may only gain."""

import inspect
import pickle

import typer

import gftpl_mip as g
from gftpl_mip.cli.main import app
from gftpl_mip.oracles.registry import oracle_names
from tests.conftest import ROOT

PINNED = ROOT / "tests" / "fixtures" / "public-surface.txt"


def python_surface():
    members = {name: getattr(g, name) for name in g.__all__}
    members |= {f"bounds.{name}": getattr(g.bounds, name) for name in g.bounds.__all__}
    members |= {f"plots.{name}": getattr(g.plots, name) for name in g.plots.__all__}
    for name, member in members.items():
        yield f"python {name}"
        is_error = inspect.isclass(member) and issubclass(member, Exception)
        if callable(member) and not is_error and name not in ("Model", "Oracle", "Problem", "Solver"):
            for at, one in enumerate(inspect.signature(member).parameters.values()):
                place = f" at {at}" if one.kind is one.POSITIONAL_OR_KEYWORD else ""
                yield f"python {name}({one.name}{place}{'' if one.default is one.empty else f'={one.default!r}'})"


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (
            f"flag {name} {flag}" for one in command.params for flag in one.opts + one.secondary_opts if flag[0] == "-"
        )


def json_keys(gftpl, write):
    write("action.json", '{"b1": 1}')
    for line in (
        "generate reserves -o log.csv --rounds 6 --bidders 1",
        "solve reserves log.csv --holdout 0.5",
        "learn reserves log.csv",
        "evaluate reserves log.csv --action action.json",
        "export reserves log.csv -o model.lp",
        "bench reserves log.csv --oracle mip --mode offline",
        "solvers",
    ):
        for key, value in gftpl(line, "--json").json.items():
            yield f"json {line.split()[0]} {key}"
            inner = value[0] if key in ("rows", "league", "solvers") and isinstance(value, list) else value
            if isinstance(inner, dict) and "action" not in key:
                yield from (f"json {line.split()[0]} {key}.{one}" for one in inner)


def test_the_surface_is_the_pinned_one(gftpl, write):
    assert sorted([*python_surface(), *flags(), *json_keys(gftpl, write)]) == PINNED.read_text().splitlines()


def test_the_attributes_that_the_manual_promises():
    problem, history = g.generate("reserves", 5)
    lowest = g.FunctionOracle(lambda instance, rounds: next(instance.actions()))
    promised = [
        (problem, "payoff value actions check_action names payoff_range prices units"),
        (history, "observations weights reweighted to_frame"),
        (lowest.solve(problem, history), "action value bound gap status oracle solver seconds solver_calls to_frame"),
        (g.AdaHedge(problem), "act observe payoff rounds history problem seed guarantee"),
        (g.GeneralizedFTPL(problem, lowest), "scale weights certificate ratio unproven_rounds solver_calls own_prices"),
        (g.AdaptiveFTPL(problem, lowest), "certificate ratio solver_calls leader standings"),
        (g.CensoredFTPL(problem, lowest), "certificate reserves open_share"),
        (g.study_formulation(problem, history), "columns rows relaxation value bound nodes seconds"),
        (g.check_problem(g.Reserves(["a"], [1])), "ok admissible implemented faults"),
        (g.check_oracle(lowest, cases=9).counterexample, "problem history best_action best_value reason"),
    ]
    assert [name for thing, names in promised for name in names.split() if not hasattr(thing, name)] == []


def test_a_learners_payoff_can_be_set():
    learner = g.AdaHedge(g.Reserves(["ann"], [2]))
    learner.payoff = 5.0
    assert learner.observe({"ann": 3}) + 5 == learner.payoff == 7


def test_every_public_object_can_be_pickled():
    problem, history = g.generate("reserves", 5)
    models = []

    class Spy:
        name = "spy"

        def solve(self, model, options, start):
            models.append((model, options))
            return g.SolverResult(status="stopped")

    oracles = [g.make_oracle(name) for name in oracle_names()] + [g.IntegerWeights(g.MipOracle())]
    learner = g.GeneralizedFTPL(problem, g.MipOracle(), seed=1)
    things = [
        *(getattr(g, name) for name in g.__all__ if name not in ("bounds", "plots")),
        *(g.MipOracle(Spy()).solve(problem, history), models[0], *oracles, history, list(g.play(learner, history))),
        *(g.study_formulation(problem, history), g.check_oracle(oracles[0], cases=2), g.InputError("bad"), learner),
        *(g.generate(name, 2)[0].perturbation() for name in ("reserves", "pricing", "levels", "allocation", "bidding")),
    ]
    assert [type(pickle.loads(pickle.dumps(one))) for one in things] == [type(one) for one in things]
    assert list(pickle.loads(pickle.dumps(models[0][0])).column_names()) == list(models[0][0].column_names())
