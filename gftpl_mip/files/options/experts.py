"""What `--expert` names: an action in a JSON file, or a function in a Python file."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gftpl_mip.errors import InputError
from gftpl_mip.files.options.documents import read_action
from gftpl_mip.oracles.registry import load_named


def read_experts(references: Sequence[str]) -> dict[str, Any]:
    """By the file's name without its folder, so that a state knows an expert again from anywhere."""
    experts: dict[str, Any] = {}
    for reference in references:
        if (name := Path(reference).name) in experts:
            raise InputError(f"--expert {reference}: another expert is called {name} too. Rename one, or leave it out.")
        experts[name] = _function(reference) if _names_code(reference) else read_action(reference)[1]
    return experts


def file_of(reference: str) -> str:
    return reference.rpartition(":")[0] if _names_code(reference) else reference


def _names_code(reference: str) -> bool:
    if reference.endswith(".py"):
        raise InputError(f"--expert {reference} names a file but no function. Write it as {reference}:FUNCTION.")
    return bool(re.fullmatch(r"(.+\.py|[\w.]+):\w+", reference)) and not Path(reference).exists()


def _function(reference: str) -> Any:
    if (found := load_named(reference, "--expert")) is None:
        place, _, name = reference.rpartition(":")
        raise InputError(f"{place} has no function {name!r}. Define {name}(history, context) in it.")
    return found
