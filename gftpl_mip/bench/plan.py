"""Which oracle runs on which instance, and in which mode."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, TypeAlias

from gftpl_mip.bench.contestants import Contestant, numbered_apart
from gftpl_mip.bench.suites import suite
from gftpl_mip.bench.tasks import Instance, Task
from gftpl_mip.errors import InputError
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem, Problem

Pair: TypeAlias = tuple[AnyProblem, History[Any]]
Instances: TypeAlias = str | Pair | Iterable[Pair] | Mapping[str, Pair]

_ONLINE_BY_DEFAULT = ("mip", "dp", "table", "local-search", "mir", "roughgarden-wang")


def instances_of(given: Instances) -> list[Instance]:
    """One without a label is called after its problem and size, as in reserves-4x200."""
    if isinstance(given, str):
        given = suite(given, None)
    if isinstance(given, Mapping):
        labels, pairs = [str(label) for label in given], [_checked(one) for one in given.values()]
    else:
        listed: list[Any] = list(given) if isinstance(given, Iterable) else [given]
        pairs = [_checked(one) for one in ([listed] if listed and isinstance(listed[0], Problem) else listed)]
        labels = [f"{one.kind or type(one).__name__}-{_size(one, history)}" for one, history in pairs]
    if not pairs:
        raise InputError("There is no instance to compare on. Give at least one (problem, history) pair.")
    return [Instance(label, *pair) for label, pair in zip(numbered_apart(labels), pairs, strict=True)]


def _size(problem: AnyProblem, history: History[Any]) -> str:
    return f"{len(problem.names)}x{len(history)}" if problem.names else str(len(history))


def _checked(pair: Any) -> Pair:
    match pair:
        case (Problem() as problem, History() as history):
            return problem, history
    raise InputError(
        f"The instance {pair!r:.60} is no (problem, history) pair. "
        "Give what a reader or generate returns, or a problem and a gftpl_mip.History."
    )


def tasks_of(
    instances: list[Instance], contestants: list[Contestant], mode: str, seeds: range, limit: float, named: bool
) -> list[Task]:
    """`named` says that the user chose the contestants, so that each is expected to run, in every mode asked for."""
    tasks = []
    for instance in instances:
        able = [one for one in contestants if one.takes(instance.problem)]
        for contestant, seed in product(able, seeds):
            if mode != "online" or contestant is able[0]:  # regret needs the best in hindsight
                tasks.append(Task(instance, contestant, "offline", seed, limit))
            learns = named or mode == "online" or contestant.oracle in _ONLINE_BY_DEFAULT
            if mode != "offline" and learns and instance.problem.kind != "continuous-pricing":
                tasks.append(Task(instance, contestant, "online", seed, limit))
    running = {task.contestant.label for task in tasks}
    expected = [one for one in contestants if (named and one.oracle != "mip") or not tasks]
    for idle in (one for one in expected if one.label not in running):
        raise InputError(f"The oracle {idle.label} applies to none of these instances. Name another problem or oracle.")
    return tasks
