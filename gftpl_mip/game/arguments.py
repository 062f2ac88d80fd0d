"""Checks for the usual slips in calling the API, such as arguments in the wrong order."""

from gftpl_mip.errors import InputError
from gftpl_mip.game.history import require_history
from gftpl_mip.game.problem import Problem


def require_problem(problem: object) -> None:
    """Anything with a `payoff` to call passes, since a problem need not be a subclass."""
    if isinstance(problem, type):
        raise InputError(f"The problem is the class {problem.__name__}. Pass an instance: {problem.__name__}(…).")
    if callable(getattr(problem, "payoff", None)):
        return
    if isinstance(problem, tuple) and problem and isinstance(problem[0], Problem):
        raise InputError("The problem is a (problem, history) pair. Unpack it first: problem, history = …")
    raise InputError(f"The first argument is of type {type(problem).__name__}, and no problem. Pass the problem first.")


def require_instance(problem: object, history: object) -> None:
    if isinstance(history, Problem):
        raise InputError("The second argument is a problem. Pass the problem first, and then the history.")
    if isinstance(problem, tuple):
        require_problem(problem)
    require_history(history)
