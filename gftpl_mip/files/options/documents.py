"""The JSON files that users bring: actions and environments."""

import json
from collections.abc import Mapping
from typing import Any

from gftpl_mip.errors import InputError
from gftpl_mip.files.cells.allowance import require_shallow, too_deep
from gftpl_mip.files.cells.numbers import readings
from gftpl_mip.files.sources.source import decode, load, memory_for, name_of, tidy
from gftpl_mip.limits import MAX_DOCUMENT_VALUES, require_at_most
from gftpl_mip.printing.rules import is_tree
from gftpl_mip.problems.policies.rules import is_policy
from gftpl_mip.problems.trees.nodes import checked_tree, with_leaves


def read_json(source: Any, encoding: str | None = None) -> tuple[str, dict[str, Any]]:
    """The source's name and its object, with all text tidied as names in tables are."""
    with memory_for(name_of(source)):
        content = load(source)
        text = decode(content, encoding)
    values = sum(map(text.count, ",[{"))
    require_at_most(values, MAX_DOCUMENT_VALUES, f"values in {content.name}", "Check that this is the right file.")

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if tidy(key) in found:
                raise InputError(f"{content.name}: {key!r} is given twice. Keep one.")
            found[tidy(key)] = _tidied(value)
        return found

    try:
        document = json.loads(text, object_pairs_hook=unique, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise InputError(f"{content.name}, line {error.lineno}: not valid JSON ({error.msg}). Mend it there.") from None
    except RecursionError:
        raise too_deep(content.name) from None
    if not isinstance(document, dict):
        raise InputError(f'{content.name}: this is no JSON object. Write it as {{"name": …}}.')
    require_shallow(content.name, document)
    return content.name, document


def _integer(digits: str) -> float:
    """One beyond every float is infinite, and is refused where it is used."""
    return int(digits) if len(digits) < 300 else float(digits)


def _tidied(value: Any) -> Any:
    return (
        [_tidied(one) for one in value] if isinstance(value, list) else tidy(value) if isinstance(value, str) else value
    )


def read_action(source: Any, encoding: str | None = None) -> tuple[str, dict[str, Any]]:
    """An action, or the saved output of `solve` or `learn`. Numbers may be in quotes."""
    name, document = read_json(source, encoding)
    if document.get("format") == "gftpl-state":
        raise InputError(f"{name} is a saved state, not an action. Give the --json output of learn or solve.")
    saved = next((document[key] for key in ("action", "next_action") if isinstance(document.get(key), dict)), document)
    if is_tree(saved):
        try:
            return name, with_leaves(checked_tree(saved), _numbers)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    words = ("policy", "features") if is_policy(saved) else ()
    return name, {key: value if key in words else _numbers(value) for key, value in saved.items()}


def _numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _numbers(one) for key, one in value.items()}
    if isinstance(value, str):
        meanings = set(readings(value)[:2]) - {None}
        return meanings.pop() if len(meanings) == 1 else value
    return [_numbers(one) for one in value] if isinstance(value, list) else value


def read_environment(source: Any, encoding: str | None = None) -> tuple[str, dict[str, Any]]:
    """The form's own words may be in any letter case; bidders' names keep theirs."""
    name, spec = ("the environment", source) if isinstance(source, Mapping) else read_json(source, encoding)
    lowered = {key.lower(): value.lower() if isinstance(value, str) else value for key, value in spec.items()}
    if isinstance(parts := lowered.get("parts"), list):
        lowered["parts"] = [
            {k.lower(): _numbers(v) if k.lower() == "units" else v for k, v in one.items()}
            if isinstance(one, dict)
            else one
            for one in parts
        ]
    return name, lowered
