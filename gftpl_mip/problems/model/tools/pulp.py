"""PuLP 3 and 4."""

from typing import Any

from gftpl_mip.problems.model.tools._plain import Plain, not_linear, plain

CLASSES = ("LpProblem",)


def read(model: Any) -> Plain:
    if model.has_sos() if hasattr(model, "has_sos") else model.sos1 or model.sos2:
        raise not_linear("special ordered sets")
    variables = list(model.variables())
    position = {one.name: at for at, one in enumerate(variables)}
    paid = {} if model.objective is None else {one.name: factor for one, factor in model.objective.items()}
    columns = [
        [one.name, one.lowBound, one.upBound, paid.get(one.name, 0), one.cat != "Continuous"] for one in variables
    ]
    rows = []
    for row in model.constraints():
        terms, side = list(row.items()), -row.constant
        sides = None if row.sense < 0 else side, None if row.sense > 0 else side
        rows.append([row.name, *sides, [position[one.name] for one, _ in terms], [factor for _, factor in terms]])
    return plain(int(model.sense) > 0, 0.0 if model.objective is None else model.objective.constant, columns, rows)
