"""The rounds of the user's own model."""

import re
from typing import Any, Unpack

from gftpl_mip.errors import InputError, warn
from gftpl_mip.files.formats.sheets import FileOptions
from gftpl_mip.files.layouts.described import described
from gftpl_mip.files.options.models import ModelFile, load_problem, names_code, read_model_file
from gftpl_mip.files.options.scenarios import holds_scenarios, read_scenarios
from gftpl_mip.files.readers._features import Features, Names
from gftpl_mip.files.readers._model_rounds import (
    built_rounds,
    coefficient_rounds,
    names_by_heading,
    table_of,
    without_features,
)
from gftpl_mip.game.history import History
from gftpl_mip.game.names import listing, sorted_names
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.problems.model.decisions import spelled_out


def read_model(
    source: Any,
    *,
    model: Any = None,
    decisions: Names = (),
    sense: str | None = None,
    sample: int | None = None,
    seed: int = 0,
    features: Names = (),
    policy: str | None = None,
    depth: int | None = None,
    min_leaf: int | None = None,
    round_column: str | None = None,
    **options: Unpack[FileOptions],
) -> tuple[Any, History[Any]]:
    """Read a table with a round in each row, or a two-stage program in SMPS.

    If `model` is an MPS or LP file, each column gives a variable's objective coefficient or a row's right-hand side.
    `decisions` names the variables that are fixed beforehand; by default, those that have a column. If `model` is a
    `ModelProblem`, or names one as "my.py:problem", its `build` gets each row or JSON record.

    With `format="smps"`, `source` is the core file, and each scenario is a round with its probability as its weight.
    `sample` draws so many instead, from `seed`.

    Returns `(problem, history)`. `sense` is "min" or "max", for a file that does not state it, and `round_column` names
    the column of ids. `source` and the file options are as for `read_reserves`.
    `features`, `policy`, `depth` and `min_leaf` are as for `read_reserves`, and give a `TreePolicies`.
    """
    given = Features(features, policy, depth, min_leaf)
    if holds_scenarios(source, options.get("format"), model):
        unfit = {"model": model, "decisions": decisions, "features": given.names, "round-column": round_column}
        for option in (option for option, value in unfit.items() if value):
            raise InputError(f"--{option} does not apply to a program in SMPS, whose files say it all. Leave it out.")
        return read_scenarios(source, sense, sample, seed, options.get("encoding"))
    if sample is not None:
        raise InputError("--sample draws the scenarios of a program in SMPS. Leave it out, or give --format smps.")
    if model is None:
        raise InputError(
            "The problem 'model' needs your model. Give --model FILE.mps, FILE.lp or FILE.py:NAME, or --format smps."
        )
    if isinstance(model, ModelProblem) or names_code(model):
        if sense is not None:
            raise InputError("--sense is for MPS and LP files. Leave it out, and set the sense in build.")
        if decisions:
            raise InputError("--decisions is for MPS and LP files. Leave it out, and name them in your ModelProblem.")
        problem = model if isinstance(model, ModelProblem) else load_problem(model)
        history, contexts = built_rounds(source, problem.example, round_column, options, given)
        problem.totals(history)  # a faulty round is refused now, by its number
        return given.paired(problem, history.in_form(problem.log_form), contexts)
    file = read_model_file(model, sense, options.get("encoding"))
    table = table_of(source, [*file.variables, *file.rows, *given.names], round_column, options)
    contexts = given.in_rows(table, options.get("decimal"))
    table = without_features(table, given.names, file.variables, file.name, round_column)
    keys, history = coefficient_rounds(table, file, round_column, options)
    try:
        fixed = _decisions(file, keys, decisions)
        varies = {} if set(keys) == set(fixed) else {"varies": sorted_names(keys)}
        problem = ModelProblem(file.stored | varies, fixed)
        if varies:
            problem.totals(history)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
    _warn_if_negated(file, table.name, history)
    doubt = None if file.states_sense else f"as costs, since {file.name} states no sense (--sense max says otherwise)"
    return given.paired(problem, described(history.in_form(problem.log_form), doubt), contexts)


def _decisions(file: ModelFile, keys: list[str], named: Names) -> list[str]:
    """A comma inside brackets belongs to a name, as in x[1,2]."""
    variables = dict.fromkeys(file.variables)
    if not named:
        if others := [key for key in keys if key not in variables]:
            raise InputError(
                f"The table sets {listing(others)}, so its columns do not show which variables are fixed before a "
                "round is seen. Name those with --decisions."
            )
        return list(sorted_names(keys))
    listed = re.findall(r"(?:[^,\[(]|\[[^]]*]|\([^)]*\)|[\[(])+", named) if isinstance(named, str) else named
    names = [name for one in listed if (name := str(one).strip())]
    spelled = names_by_heading([name for name in names if spelled_out([name], variables) == [name]], file.variables)
    return list(sorted_names(spelled_out([spelled.get(name, name) for name in names], variables)))


def _warn_if_negated(file: ModelFile, table: str, history: History[Any]) -> None:
    """Some tools write a maximisation as the minimisation of its negative, and do not say so."""
    rounds = history.observations
    written = {name: paid for name, _, _, paid, _ in file.stored["columns"] if paid and name in rounds[0]}
    totals = {name: sum(one[name] for one in rounds) for name in written}
    opposed = [(total > 0) != (written[name] > 0) for name, total in totals.items() if total]
    if opposed and all(opposed):
        sense = "minimised" if file.stored["minimises"] else "maximised"
        warn(
            f"{table}: every column has the opposite sign to its coefficient in {file.name}, and is {sense} as it "
            "stands. python-mip and CPLEX may write a maximisation negated. If that is so here, negate the table."
        )


READER = read_model
