"""What a problem can do if its names are not all known beforehand. By default it has none to learn."""

from collections.abc import Collection, Iterable
from functools import reduce
from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.names import several
from gftpl_mip.game.problem import AnyProblem, ability, short_cut


@ability
def names_in(problem: AnyProblem, observation: Any) -> Iterable[str]:
    """The names that an action must cover to be paid for `observation`."""
    return ()


@ability
def names_of(problem: AnyProblem, action: Any) -> Iterable[str]:
    """The names that an action, not yet checked, speaks of."""
    return list(action)


@ability
def with_names(problem: AnyProblem, names: Iterable[str]) -> AnyProblem:
    """The same problem for other names."""
    return problem


@short_cut
def joined_by(problem: AnyProblem, newcomers: Collection[str]) -> AnyProblem:
    """The same problem with these names too. It has none of them yet."""
    return with_names(problem, {*problem.names, *newcomers})


@short_cut
def added_since(problem: AnyProblem, earlier: AnyProblem | None) -> AnyProblem | None:
    """The problem for the newcomers alone, if this one is known to be `earlier` with more names; or else None.

    A problem that answers promises that its matrix lists each name's columns in turn, and that its synthetic rounds
    and its caution's head start are those of each name alone, put together. A learner then only adds the newcomers'.
    """
    return None


@ability
def opening_with(problem: AnyProblem, observation: Any) -> AnyProblem:
    """The problem as it is known from its first round alone."""
    return with_names(problem, names_in(problem, observation))


@ability
def refined_for(problem: AnyProblem, observation: Any) -> AnyProblem:
    """The problem with steps fine enough for this round, as a reader gave it."""
    return problem


@ability
def admitting(problem: AnyProblem, action: Any) -> AnyProblem:
    """The problem with the names, and steps fine enough, for a user's action that is not yet checked."""
    more = {name for name in names_of(problem, action) if isinstance(name, str)}.difference(problem.names)
    return with_names(problem, {*problem.names, *more}) if more else problem


@ability
def widened(problem: AnyProblem, history: History[Any]) -> AnyProblem:
    """The problem with the actions that a learner may choose from after these rounds, given those before the last."""
    return problem


@ability
def without(problem: AnyProblem, action: Any, names: Collection[str]) -> Any:
    """The action with no entries for these names."""
    return {name: one for name, one in action.items() if name not in names} if several(names) else action


@ability
def completed(problem: AnyProblem, action: Any) -> Any:
    """An action made for fewer names, with harmless entries for the others."""
    return action


@short_cut
def at_default(problem: AnyProblem, action: Any, names: Collection[str]) -> Any:
    """The action with harmless entries for these names. It must have an entry for every other."""
    return completed(problem, without(problem, action, names) if isinstance(action, dict) else action)


def widened_by_each(problem: AnyProblem, history: History[Any]) -> AnyProblem:
    """The problem as a learner has it after these rounds."""
    if not hasattr(type(problem), "widened"):
        return problem
    return reduce(widened, (history[:seen] for seen in range(len(history) + 1)), problem)
