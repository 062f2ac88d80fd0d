"""The experts that a user brings: a fixed action, or a function of the past rounds and the context."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias

from gftpl_mip.errors import InputError, SolverError, place_of
from gftpl_mip.game.contexts import as_policy
from gftpl_mip.game.history import History
from gftpl_mip.game.names import listing, sorted_names
from gftpl_mip.game.newcomers import admitting, at_default, completed, joined_by, names_of
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.online.learner import copied
from gftpl_mip.online.runner import same_action

Experts: TypeAlias = Mapping[str, Any] | Iterable[Any] | None


class Expert:
    def __init__(self, name: str, given: Any) -> None:
        self.name, self.is_function = name, callable(given)
        self.given = given if self.is_function else copied(_bare(given))
        self._call = _caller(name, given) if self.is_function else None
        self._asked: tuple[int, Any] | None = None  # after how many rounds, and in what context
        self._answer: Any = None
        self._action: Any = None  # the answer, checked and with every name of `_problem`
        self._problem: AnyProblem | None = None

    def action(self, problem: AnyProblem, history: History[Any], context: Any = None) -> Any:
        """A function is asked once for each history and context."""
        asked = (len(history), context) if self._call else (0, None)
        if not same_action(asked, self._asked):
            answer = self._ask(problem, history, context) if self._call else self.given
            if self._problem is None or not same_action(answer, self._answer):
                self._answer, self._problem, self._asked = copied(answer), None, None
        if problem is not self._problem:
            with self._blamed():
                (self._action, self._scoring), self._problem = _checked(problem, self._answer), problem
        self._asked = asked
        return self._action

    def _ask(self, problem: AnyProblem, history: History[Any], context: Any) -> Any:
        """The likeliest slip, to edit the latest round and return it, is noticed and undone."""
        assert self._call
        latest: Any = history.observations[-1] if history else None
        before = copied(latest)
        try:
            answer = _bare(self._call(problem, history, copied(context)))
        except (Exception, SystemExit) as error:
            raise SolverError(
                f"The expert {self.name} raised {type(error).__name__}: {error}{place_of(error, 2)}, "
                f"after {len(history):,} round(s). Mend it there."
            ) from error
        if type(latest) in (dict, list) and repr(latest) != repr(before):
            latest.clear()
            (latest.update if isinstance(latest, dict) else latest.extend)(before)
            raise SolverError(f"The expert {self.name} changed a round of the history. Let it work on a copy.")
        return answer

    def scored(self, problem: AnyProblem, newcomers: Sequence[str], observation: Any) -> tuple[Any, float]:
        """Its latest action, and the payoff. A newcomer meets the default only if the expert does not name him."""
        with self._blamed():
            if unnamed := newcomers and set(newcomers).difference(names_of(problem, self._action)):
                self._scoring = joined_by(self._scoring, unnamed)
                self._action = at_default(self._scoring, self._action, unnamed)
            self._problem = problem
            return self._action, self._scoring.payoff(self._action, observation)

    def mismatch(self, problem: AnyProblem) -> str | None:
        """In words, how the names in its latest action differ from the problem's. A function may leave some out."""
        if not (problem.names and isinstance(self._answer, dict)):
            return None
        own, known = set(names_of(problem, as_policy(problem, self._answer))), set(problem.names)
        faults = [f"names {listing(sorted_names(own - known))}, absent from the log"] * bool(own - known)
        faults += [f"leaves {listing(sorted_names(known - own))} at the default"] * bool(
            known - own and not self.is_function
        )
        return f"The expert {self.name} {', and '.join(faults)}." if faults else None

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise type(error)(f"The expert {self.name} gave an action that cannot be played. {error}") from None


def named_experts(experts: Experts, names: Sequence[str]) -> dict[str, Any]:
    """From a mapping by name, a list, one function, or one action that has some of the problem's `names`."""
    if isinstance(experts, Mapping):
        is_action = experts.keys() & set(names) and not any(
            callable(one) or isinstance(one, Mapping) for one in experts.values()
        )
        return {"expert 1": experts} if is_action else {str(name): one for name, one in experts.items()}
    if isinstance(experts, str | bytes) or not (experts is None or callable(experts) or isinstance(experts, Iterable)):
        raise InputError(f"The experts are {experts!r:.60}. Give a list of actions and functions, or a dict by name.")
    named: dict[str, Any] = {}
    for number, one in enumerate([experts] if callable(experts) else () if experts is None else experts, 1):
        name = getattr(one, "__name__", "<lambda>") if callable(one) else "<lambda>"
        named[f"expert {number}" if name == "<lambda>" or name in named else name] = one
    return named


def _bare(answer: Any) -> Any:
    return answer.action if isinstance(answer, Solution) else answer


def _checked(problem: AnyProblem, answer: Any) -> tuple[Any, AnyProblem]:
    """The action, and a problem to score it on. It may be off the list, lack some names, and have some yet to come."""
    action = as_policy(problem, answer)
    if not (problem.names and isinstance(action, dict)):
        return problem.check_action(action), problem
    wider = admitting(problem, action)
    action = completed(wider, action)
    wider.value(action, History())
    return action, wider


def _caller(name: str, function: Callable[..., Any]) -> Callable[[AnyProblem, History[Any], Any], Any]:
    """It takes `(history, context)`, or only the first. If it begins with `problem`, it gets that too.

    An argument with a default, such as `window=5`, keeps it, unless it is called `context`.
    """
    with suppress(TypeError, ValueError):
        signature = inspect.signature(function)
        first = int(next(iter(signature.parameters), "") != "problem")
        second = list(signature.parameters.values())[2 - first : 3 - first]
        last = 2 + any(
            one.name == "context" or (one.default is one.empty and one.kind != one.VAR_KEYWORD) for one in second
        )
        signature.bind(*range(first, last))
        return lambda *arguments: function(*arguments[first:last])
    raise InputError(f"The expert {name} cannot be called. Let it take (history, context), and return an action.")
