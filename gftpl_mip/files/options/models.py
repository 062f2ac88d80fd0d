"""What `--model` names: an MPS or LP file, or a `ModelProblem` in a Python file."""

import hashlib
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from gftpl_mip.errors import InputError, TooLargeError, warn
from gftpl_mip.files.model_formats.draft import Draft
from gftpl_mip.files.model_formats.reading import read_either
from gftpl_mip.files.model_formats.text import SMALLER_MODEL, LineError
from gftpl_mip.files.sources.source import decode, load, memory_for, name_of
from gftpl_mip.limits import MAX_MODEL_BYTES, require_at_most
from gftpl_mip.oracles.registry import load_named
from gftpl_mip.problems.model import ModelProblem

_Read = TypeVar("_Read")
_SENSES = {"min": True, "minimize": True, "minimise": True, "max": False, "maximize": False, "maximise": False}


class ModelFile(NamedTuple):
    name: str
    stored: dict[str, Any]
    states_sense: bool

    @property
    def variables(self) -> list[str]:
        return [column[0] for column in self.stored["columns"]]

    @property
    def rows(self) -> list[str]:
        return [row[0] for row in self.stored["rows"]]


def read_model_file(source: Any, sense: str | None, encoding: str | None = None) -> ModelFile:
    """The format is told from the content. `sense` overrides the file's, and changes no coefficient.

    `encoding` is the table's, and serves for a model that is not in UTF-8.
    """
    chosen = None if sense is None else minimises(sense)

    def read(text: str) -> tuple[Draft, dict[str, Any]]:
        draft = read_either(text)
        draft.minimises = draft.minimises if chosen is None else chosen
        return draft, draft.stored()

    name, (draft, stored) = parsed(source, read, encoding)
    warn_of_remarks(name, draft)
    return ModelFile(name, stored, states_sense=draft.minimises is not None)


def minimises(sense: str) -> bool:
    if sense.lower() not in _SENSES:
        raise InputError(f"The sense is {sense!r}. Give --sense min or --sense max.")
    return _SENSES[sense.lower()]


def parsed(source: Any, reader: Callable[[str], _Read], encoding: str | None) -> tuple[str, _Read]:
    """The file's name, which is put before any fault, and what `reader` makes of its text."""
    with memory_for(name_of(source)):
        content = load(source)
    require_at_most(len(content.data), MAX_MODEL_BYTES, f"bytes in {content.name}", SMALLER_MODEL)
    try:
        return content.name, reader(decode(content, None if _is_utf8(content.data) else encoding))
    except LineError as error:
        raise InputError(f"{content.name}, {error}") from None
    except TooLargeError as error:
        raise TooLargeError(f"{content.name}: {error}") from None


def warn_of_remarks(name: str, draft: Draft) -> None:
    for message in draft.warnings():
        warn(f"{name}, {message}")


def _is_utf8(data: bytes) -> bool:
    return len(data.decode(errors="ignore").encode()) == len(data)


def names_code(model: Any) -> bool:
    """Whether it is written as FILE.py:NAME or MODULE:NAME."""
    if isinstance(model, str | Path) and Path(model).suffix == ".py":
        raise InputError(f"--model {model} names a file but no problem in it. Write it as {model}:NAME.")
    return isinstance(model, str) and bool(re.fullmatch(r"(.+\.py|[\w.]+):\w+", model)) and not Path(model).exists()


def load_problem(reference: str, edition: str | None = None) -> ModelProblem:
    """`edition` is the digest that the file had when another process loaded it."""
    place, _, name = reference.rpartition(":")
    problem = load_named(reference, "--model")
    if callable(problem):
        raise InputError(
            f"{reference} is a function, and no ModelProblem. In {place}, define "
            f"problem = ModelProblem({name}, decisions=[…], example=…), and give --model {place}:problem."
        )
    if not isinstance(problem, ModelProblem):
        raise InputError(f"{place} has no ModelProblem called {name!r}. Define {name} = ModelProblem(…) in it.")
    anywhere = Path(place).expanduser().resolve() if place.endswith(".py") else place
    file = Path(anywhere if place.endswith(".py") else f"{place}.py")
    digest = hashlib.sha256(file.read_bytes()).hexdigest() if file.is_file() else None
    if edition and digest and edition != digest:
        raise InputError(f"{place} differs from the file that this command began with. Run the command again.")
    problem.loader = partial(load_problem, f"{anywhere}:{name}", digest)
    return problem
