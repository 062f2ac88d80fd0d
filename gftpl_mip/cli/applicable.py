"""Which options each problem takes, read from the source of its reader and its market.

Importing those would load numpy and Arrow, and `--help` must stay quick.
"""

import ast
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
_PLACES = {"READER": _PACKAGE / "files" / "readers", "MARKET": _PACKAGE / "markets"}
_ONLY_FOR = {  # which oracles apply depends on the problem's classes, so a test holds this to them
    "dp": ("allocation", "levels", "reserves"),
    "knapsack": ("allocation",),
    "mir": ("allocation",),
    "monopoly": ("pricing", "reserves"),
    "roughgarden-wang": ("reserves",),
    "uniform": ("pricing", "reserves"),
}


def oracles_not_for(problem: str) -> list[str]:
    return [oracle for oracle, problems in _ONLY_FOR.items() if problem not in problems]


@cache
def options_by_problem(role: str) -> dict[str, frozenset[str]]:
    """The keywords of each problem's `READER` or `MARKET`."""
    found = {path.stem: _keywords(path, role) for path in sorted(_PLACES[role].glob("[!_]*.py"))}
    for problem in filter(formats_of, found) if role == "READER" else ():
        found[problem] |= {"format"}
    return found


def _keywords(path: Path, role: str) -> frozenset[str]:
    module = _parsed(path)
    name = ast.unparse(_assigned(module, role))
    defined = next(one for one in module.body if getattr(one, "name", None) == name)
    functions = (one for one in ast.walk(defined) if isinstance(one, ast.FunctionDef))
    called = next(one for one in functions if one.name in (name, "__init__"))
    return frozenset(argument.arg for argument in called.args.kwonlyargs) - {"seed"}  # every command's own


def formats_of(problem: str) -> list[str]:
    """The published formats that hold this problem."""
    module = _parsed(_PACKAGE / "files" / "formats" / "published.py")
    table, others = _assigned(module, "FORMATS"), ast.literal_eval(_assigned(module, "OWN_READERS"))
    assert isinstance(table, ast.Dict)
    return [name for name, own in others.items() if own == problem] + [
        ast.literal_eval(name)
        for name, form in zip(table.keys, table.values, strict=True)
        if name and isinstance(form, ast.Call) and ast.literal_eval(form.args[0]) == problem
    ]


@cache
def _parsed(path: Path) -> ast.Module:
    return ast.parse(path.read_bytes())


def _assigned(module: ast.Module, name: str) -> ast.expr:
    return next(one.value for one in module.body if isinstance(one, ast.Assign) and ast.unparse(one.targets[0]) == name)
