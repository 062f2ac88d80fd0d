"""A learner in a file. docs/state.md describes the format."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, BinaryIO

import filelock

from gftpl_mip.censoring.learner import CensoredFTPL
from gftpl_mip.errors import GftplError, InputError, warn
from gftpl_mip.files.saving.labels import mislabelled
from gftpl_mip.files.saving.migrations import migrated
from gftpl_mip.files.saving.output import replacing
from gftpl_mip.files.saving.problems import as_saved, settings
from gftpl_mip.files.sources.source import memory_for
from gftpl_mip.game.history import History
from gftpl_mip.game.names import listing
from gftpl_mip.game.newcomers import widened_by_each
from gftpl_mip.game.oracle import OracleLike
from gftpl_mip.game.problem import AnyProblem, Problem
from gftpl_mip.online.adaptive import AdaptiveFTPL
from gftpl_mip.online.experts import Experts
from gftpl_mip.online.generalized import GeneralizedFTPL
from gftpl_mip.online.hedge import AdaHedge, Hedge
from gftpl_mip.online.learner import Learner
from gftpl_mip.oracles.registry import make_oracle
from gftpl_mip.plugins.discovery import import_all

FORMAT, VERSION = "gftpl-state", 2
_EDGE = 10_000
"""A state names its format within so many bytes of its start, or of its end if its keys were sorted."""
LEARNERS: dict[str, type[Learner]] = {
    "gftpl": GeneralizedFTPL,
    "adaptive": AdaptiveFTPL,
    "censored": CensoredFTPL,
    "hedge": Hedge,
    "adahedge": AdaHedge,
}


def save_learner(learner: Learner, path: str | os.PathLike[str]) -> None:
    """Write the learner and all its rounds as JSON, replacing the file atomically. The oracle is not saved."""
    kind = next((name for name, one in LEARNERS.items() if type(learner) is one), None)
    if kind is None:
        raise InputError(
            f"A {type(learner).__name__} cannot be saved. "
            "Use GeneralizedFTPL, AdaptiveFTPL, CensoredFTPL, Hedge or AdaHedge."
        )
    _check_labels(learner)
    content = {
        "problem": _described(learner.problem),
        "learner": {"kind": kind, "settings": learner.settings(), "memory": learner.memory()},
        "notes": learner.notes,
        "rounds": list(learner.history.observations),
    }
    try:
        text = _canonical(content)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The learner cannot be saved: {error}. Use JSON values for actions and observations."
        ) from None
    with locked(path), replacing(path, alone=True) as stream:
        stream.write(
            f'{{"format": "{FORMAT}", "version": {VERSION}, "sha256": "{_digest(text)}",\n"content": {text}}}\n'
        )


def _check_labels(learner: Learner) -> None:
    """Only a user's own rounds can fail. A `Problem` of his may convert them as it reads, so it gets a warning."""
    problem = learner.problem
    if _described(problem) and not problem.holds_code:
        return
    for number, observation in enumerate(learner.history.observations, 1):
        if fault := mislabelled(observation):
            if problem.holds_code:
                raise InputError(f"The learner cannot be saved. Round {number:,} holds {fault}.")
            warn(f"Round {number:,} holds {fault}.")
            return


def load_learner(
    path: str | os.PathLike[str],
    oracle: OracleLike | None = None,
    *,
    problem: AnyProblem | None = None,
    adapt: bool = False,
    experts: Experts = None,
) -> Learner:
    """The saved learner, ready to go on as if it had never stopped.

    `oracle` is `auto` unless given. A problem of your own is not saved, so pass it again as `problem`.

    Args:
        adapt: turn a `GeneralizedFTPL` into an `AdaptiveFTPL` from the next round on, or let a `CensoredFTPL` adapt.
        experts: those of an `AdaptiveFTPL` from now on, known again by name. By default it keeps its fixed actions.
            Functions are not saved, so if it had any, pass all its experts again.
    """
    content = read_state(path)
    if problem is None and (content["problem"] is None or content["problem"].get("holds_code")):
        raise InputError(f"{path} was made for a problem of your own. Pass it as load_learner(…, problem=…).")
    if problem is not None and problem.holds_code:
        problem = saved_problem(path, content["problem"], problem)
    if experts is None and (adapt or adapts(content)):
        experts = _saved_experts(path, content["learner"]["memory"])
    return restored(path, content, oracle, problem, experts)


def adapts(content: dict[str, Any]) -> bool:
    return "fixed_actions" in content["learner"]["memory"]


def _saved_experts(path: str | os.PathLike[str], memory: dict[str, Any]) -> dict[str, Any]:
    if functions := memory.get("functions"):
        raise InputError(
            f"{path} was made with the expert {listing(functions)}, and code is not saved. "
            "Pass all the experts as load_learner(…, experts=…)."
        )
    return dict(memory.get("fixed_actions", {}))


def read_state(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        document = _parsed(path)
        if document["format"] == FORMAT and document["version"] > VERSION:
            raise InputError(
                f"{path} has format version {document['version']}, and this release reads up to {VERSION}. "
                "Upgrade gftpl-mip."
            )
        if (document["format"], document["sha256"]) == (FORMAT, _digest(_canonical(document["content"]))):
            return migrated(document["content"], document["version"], VERSION)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Give the path of a saved state.") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise _damaged(path)


def _parsed(path: str | os.PathLike[str]) -> Any:
    """Another file, given by mistake, is not parsed: it may be of any size."""
    with memory_for(str(path)), open(path, "rb") as stream:
        if not stream.seekable():
            return json.load(stream)
        if not _names_format(stream):
            raise _damaged(path)
        stream.seek(0)
        return json.load(stream)


def _names_format(stream: BinaryIO) -> bool:
    start = stream.read(_EDGE)
    stream.seek(max(0, os.fstat(stream.fileno()).st_size - _EDGE))
    return FORMAT.encode() in (start + stream.read(_EDGE)).replace(b"\0", b"")


def is_state(path: str | os.PathLike[str]) -> bool:
    if not os.path.isfile(path):
        return False
    with suppress(OSError), open(path, "rb") as stream:
        return _names_format(stream)
    return False


def next_action_in(path: str | os.PathLike[str]) -> Any:
    """Where the problem is the user's code, this is the action last chosen. The command chooses before it saves."""
    content = read_state(path)
    memory = content["learner"]["memory"]
    if memory.get("action") is not None:
        return memory["action"]
    if "leader" in memory and (content["problem"] or {"holds_code": True}).get("holds_code"):
        return memory["leader"]["action"]
    if memory.get("functions"):
        raise InputError(
            f"{path} holds no next action, since an expert of yours may choose it. Use learner.act(context)."
        )
    return load_learner(path).next_action()


def restored(
    path: str | os.PathLike[str],
    content: dict[str, Any],
    oracle: OracleLike | None,
    problem: AnyProblem | None = None,
    experts: Experts = None,
) -> Learner:
    """With `experts`, even an empty list of them, the learner adapts from now on."""
    try:
        saved, problem = content["learner"], problem or problem_from(content["problem"])
        problem = widened_by_each(problem, History(content["rounds"]))
        learner = _made(path, saved, problem, oracle or make_oracle(), experts)
        learner.recall(saved["memory"], content["rounds"])
        learner.notes = content["notes"]
    except GftplError:
        raise
    except (KeyError, TypeError, ValueError):
        raise _damaged(path) from None
    return learner


def _made(
    path: str | os.PathLike[str], saved: dict[str, Any], problem: AnyProblem, oracle: OracleLike, experts: Experts
) -> Learner:
    kind, options = LEARNERS[saved["kind"]], saved["settings"]
    if kind is CensoredFTPL:
        return CensoredFTPL(problem, oracle, adapt=experts is not None, experts=experts, **options)
    if kind is GeneralizedFTPL and experts is None:
        return GeneralizedFTPL(problem, oracle, **options)
    if kind in (GeneralizedFTPL, AdaptiveFTPL):
        return AdaptiveFTPL(problem, oracle, experts=experts, **options)
    if experts is not None:
        raise InputError(f"{path} holds {kind.__name__}, which has no oracle and cannot adapt. Start a new state.")
    return kind(problem, **options)


@contextmanager
def locked(path: str | os.PathLike[str]) -> Iterator[None]:
    """Keep other processes from this state. The system frees the lock if its holder is killed."""
    lock = filelock.FileLock(f"{os.path.realpath(path)}.lock", is_singleton=True)
    try:
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            warn(f"{path} is in use by another run. Waiting for it to finish.")
            lock.acquire()
    except OSError as error:
        raise InputError(
            f"{path}: cannot be locked ({error.strerror}). Keep it in a folder that you can write to."
        ) from None
    try:
        yield
    finally:
        lock.release()


def saved_problem(path: str | os.PathLike[str], described: dict[str, Any] | None, given: AnyProblem) -> AnyProblem:
    """The problem to go on with. Code is never saved, so it is taken from `given`, if that is the one described."""
    if described is None:
        return given
    if not (described.get("holds_code") or given.holds_code):
        return problem_from(described)
    if described["kind"] != given.kind:
        raise InputError(f"{path}: the problem has changed. Give the earlier one, or start a new --state file.")
    try:
        return as_saved(given, described["settings"])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def problem_from(described: dict[str, Any]) -> AnyProblem:
    settings = {key: problem_from(value) if key == "base" else value for key, value in described["settings"].items()}
    return _problem_types()[described["kind"]](**settings)


def _described(problem: AnyProblem) -> dict[str, Any] | None:
    if _problem_types().get(problem.kind) is not type(problem):
        return None
    own = {key: _described(value) if key == "base" else value for key, value in settings(problem).items()}
    if own.get("base", True) is None:
        return None
    return {"kind": problem.kind, "settings": own} | ({"holds_code": True} if problem.holds_code else {})


@cache
def _problem_types() -> dict[str, type[AnyProblem]]:
    import_all("gftpl_mip.problems")
    waiting: list[Any] = [Problem]
    found = {}
    while waiting:
        one = waiting.pop()
        waiting += one.__subclasses__()
        if one.kind and one.__module__.startswith("gftpl_mip.problems."):
            found[one.kind] = one
    return found


def _canonical(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"), allow_nan=False, default=_plain)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} is no JSON value")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _damaged(path: str | os.PathLike[str]) -> InputError:
    return InputError(
        f"{path} is damaged, or is no saved state, and was left as it is. "
        "Restore a backup, or give a new path and feed the logs again."
    )
