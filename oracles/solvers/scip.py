"""SCIP, through OR-Tools."""

from contextlib import suppress
from typing import Any

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.oracles.solvers._mathopt import accepts, common_parameters, ortools_version, solve_with
from gftpl_mip.oracles.solvers._protocol import Backend, SolverOptions, SolverResult, typed

_NO_CUTS = {"separating/maxrounds": 0, "separating/maxroundsroot": 0}
_TO_BRANCH = {
    "branching/pscost/priority": 100_000,
    "presolving/maxrestarts": 0,
    "presolving/maxrounds": 0,
    **_NO_CUTS,
    "heuristics/completesol/maxunknownrate": 1.0,
    "nodeselection/bfs/stdpriority": 1_000_000,
    "nodeselection/bfs/maxplungedepth": 0,
    "conflict/enable": False,
    "misc/usesymmetry": 0,
}
_DIVES = (
    "adaptivediving coefdiving conflictdiving distributiondiving farkasdiving feaspump fracdiving guideddiving "
    "intshifting linesearchdiving objpscostdiving pscostdiving rootsoldiving veclendiving"
)
_TO_CUT = {
    "branching/relpscost/maxreliable": 1.0,
    "presolving/maxrestarts": 0,
    "separating/gomory/freq": -1,
    **{f"heuristics/{dive}/freq": -1 for dive in _DIVES.split()},
}
_SETTINGS: dict[str, dict[str, Any]] = {"branch": _TO_BRANCH, "cut": _TO_CUT, "search": _TO_CUT | _NO_CUTS}


class Scip(Backend):
    name = "scip"
    note = "the default"

    def version(self) -> str:
        return ortools_version()

    def solve(self, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult:
        from ortools.math_opt.python import mathopt

        if options.threads > 1:
            self.unsupported("--threads")
        parameters = common_parameters(options)
        settings = dict(_SETTINGS.get(model.advice, {}))
        if model.advice == "branch":
            parameters.heuristics = mathopt.Emphasis.OFF
        settings |= {key: self._native(key, value) for key, value in options.native.items()}
        for key, value in settings.items():
            _table_for(parameters.gscip, value)[key] = value
        return solve_with("GSCIP", model, options, parameters, start)

    def _native(self, key: str, text: str) -> Any:
        """The value in the type that SCIP wants for this key. Only trying tells which that is."""
        value = typed(text)
        guesses = [value, _Long(value), float(value)] if type(value) is int else [value]
        for guess in [*guesses, _Text(text)]:
            if _accepts(key, guess):
                return guess
        raise self.bad_option(key, text)


class _Long(int):
    pass


class _Text(str):
    pass


def _table_for(gscip: Any, value: Any) -> Any:
    kinds = {bool: "bool", int: "int", _Long: "long", float: "real", str: "char", _Text: "string"}
    return getattr(gscip, f"{kinds[type(value)]}_params")


def _accepts(key: str, value: Any) -> bool:
    from ortools.math_opt.python import mathopt

    parameters = mathopt.SolveParameters()
    with suppress(ValueError):  # a number too large for its table
        _table_for(parameters.gscip, value)[key] = value
        return accepts("GSCIP", parameters)
    return False


SOLVER = Scip
