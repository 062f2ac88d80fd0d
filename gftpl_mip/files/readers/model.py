"""The rounds of the user's own model."""

from typing import Any, Unpack

from gftpl_mip.errors import InputError, warn
from gftpl_mip.files.formats.sheets import FileOptions
from gftpl_mip.files.layouts.described import described
from gftpl_mip.files.options.models import ModelFile, load_problem, names_code, read_model_file
from gftpl_mip.files.readers._features import Features, Names
from gftpl_mip.files.readers._model_rounds import built_rounds, coefficient_rounds, table_of, without_features
from gftpl_mip.game.history import History
from gftpl_mip.game.names import sorted_names
from gftpl_mip.problems.model import ModelProblem


def read_model(
    source: Any,
    *,
    model: Any = None,
    sense: str | None = None,
    features: Names = (),
    policy: str | None = None,
    depth: int | None = None,
    min_leaf: int | None = None,
    round_column: str | None = None,
    **options: Unpack[FileOptions],
) -> tuple[Any, History[Any]]:
    """Read a table with a round in each row.

    If `model` is an MPS or LP file, each column gives one variable's objective coefficient, and those variables are
    the decisions. If it is a `ModelProblem`, or names one as "my.py:problem", its `build` gets each row or JSON record.

    Returns `(problem, history)`. `sense` is "min" or "max", for a file that does not state it, and `round_column` names
    the column of ids. `source` and the file options are as for `read_reserves`.
    `features`, `policy`, `depth` and `min_leaf` are as for `read_reserves`, and give a `TreePolicies`.
    """
    given = Features(features, policy, depth, min_leaf)
    if model is None:
        raise InputError("The problem 'model' needs your model. Give --model FILE.mps, FILE.lp or FILE.py:NAME.")
    if isinstance(model, ModelProblem) or names_code(model):
        if sense is not None:
            raise InputError("--sense is for MPS and LP files. Leave it out, and set the sense in build.")
        problem = model if isinstance(model, ModelProblem) else load_problem(model)
        history, contexts = built_rounds(source, problem.example, round_column, options, given)
        problem.totals(history)  # a faulty round is refused now, by its number
        return given.paired(problem, history.in_form(problem.log_form), contexts)
    file = read_model_file(model, sense, options.get("encoding"))
    variables = [column[0] for column in file.stored["columns"]]
    table = table_of(source, [*variables, *given.names], round_column, options)
    contexts = given.in_rows(table, options.get("decimal"))
    table = without_features(table, given.names, variables, file.name, round_column)
    decisions, history = coefficient_rounds(table, variables, file.name, round_column, options)
    try:
        problem = ModelProblem(file.stored, sorted_names(decisions))
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
    _warn_if_negated(file, table.name, history)
    doubt = None if file.states_sense else f"as costs, since {file.name} states no sense (--sense max says otherwise)"
    return given.paired(problem, described(history.in_form(problem.log_form), doubt), contexts)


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
