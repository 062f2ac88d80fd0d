"""A decision tree as rules: one for each leaf, with what it says of each feature in one phrase."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from gftpl_mip.printing.cards import Grid, cell, money

_MOST_COLUMNS, _MOST_ENTRIES = 8, 60
_Asked = tuple[Mapping[str, Any], bool]


def is_tree(action: object) -> bool:
    return isinstance(action, Mapping) and action.get("policy") == "tree" and "tree" in action


def rules_of(tree: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Each leaf's condition in words, and its action.

    >>> low = {"feature": "rain", "at_most": 0, "then": {"action": 9}, "otherwise": {"action": 7}}
    >>> rules_of({"tree": {"feature": "rain", "at_most": 5, "then": low, "otherwise": {"action": 4}}})
    [('rain ≤ 0', 9), ('0 < rain ≤ 5', 7), ('rain > 5', 4)]
    """

    def walk(node: Mapping[str, Any], path: tuple[_Asked, ...]) -> Iterator[tuple[str, Any]]:
        if "action" in node:
            features = dict.fromkeys(split["feature"] for split, _ in path)
            phrases = [condition([one for one in path if one[0]["feature"] == feature]) for feature in features]
            yield " and ".join(phrases) or "always", node["action"]
        else:
            yield from walk(node["then"], (*path, (node, True)))
            yield from walk(node["otherwise"], (*path, (node, False)))

    return list(walk(tree["tree"], ()))


def condition(asked: Sequence[_Asked]) -> str:
    """What some splits on one feature say together. A missing value is named if some split holds for it."""
    feature = asked[0][0]["feature"]
    low = max((split["at_most"] for split, holds in asked if "at_most" in split and not holds), default=-math.inf)
    high = min((split["at_most"] for split, holds in asked if "at_most" in split and holds), default=math.inf)
    lists = [split["in"] for split, holds in asked if "in" in split and holds]
    barred = list(dict.fromkeys(one for split, holds in asked if not holds for one in split.get("in", ())))
    missing = all((split.get("missing") == "then") == holds for split, holds in asked)
    singled_out = any(split.get("missing") == "then" for split, _ in asked)
    if lists:
        allowed = [one for one in lists[0] if one not in barred and all(one in other for other in lists)]
        return f"{feature} is {_either([*allowed, *['missing'] * missing])}"
    phrases = [_between(feature, low, high)] if (low, high) != (-math.inf, math.inf) else []
    phrases += [f"{feature} is not {_either(barred)}"] if barred and high == math.inf else []
    if missing and singled_out:
        return f"({' and '.join(phrases)}, or it is missing)"
    return " and ".join(phrases) or f"{feature} is not missing"


def _between(feature: str, low: float, high: float) -> str:
    if high == math.inf:
        return f"{feature} > {_number(low)}"
    return f"{_number(low)} < " * (low > -math.inf) + f"{feature} ≤ {_number(high)}"


def _number(value: float) -> str:
    """With no commas, since it may be a year."""
    return f"{value:.12g}"


def _either(values: Sequence[Any]) -> str:
    *others, last = [one if isinstance(one, str) else _number(one) for one in values] or ["nothing"]
    return f"{', '.join(others)} or {last}" if others else last


def in_words(action: Any, names: Sequence[Any] | None = None) -> str:
    """A leaf's action, or these of its entries. Of decisions that are all 0 or 1, it names those that are 1."""
    if not isinstance(action, Mapping):
        return _entry(action)
    entries = [(cell(name), action[name]) for name in (action if names is None else names) if name in action]
    are_flags = len(action) > _MOST_COLUMNS and all(type(one) is int and one in (0, 1) for one in action.values())
    shown = [name for name, one in entries if one] if are_flags else [f"{name} {_entry(one)}" for name, one in entries]
    more = [f"and {len(shown) - _MOST_ENTRIES:,} more"] * (len(shown) > _MOST_ENTRIES)
    return ", ".join(shown[:_MOST_ENTRIES] + more) or "none"


def _entry(entry: Any) -> str:
    return "  ".join(map(cell, entry)) if isinstance(entry, list) else cell(entry)


def differing(actions: Sequence[Any]) -> list[Any] | None:
    """The names whose entry is not the same in all. None if the actions have no names."""
    if not all(isinstance(action, Mapping) for action in actions):
        return None
    names = dict.fromkeys(name for action in actions for name in action)
    return [name for name in names if len({repr(action.get(name)) for action in actions}) > 1]


def rules_grid(tree: Mapping[str, Any], heading: str, counts: Sequence[int] | None = None) -> Grid:
    """A column for each of a few names. Of many, the entries that all the rules share stand once, in a last row."""
    conditions, actions = zip(*rules_of(tree), strict=True)
    varying = differing(actions)
    names = [] if varying is None else list(dict.fromkeys(name for action in actions for name in action))
    headings, rest = [heading], []
    if 0 < len(names) <= _MOST_COLUMNS:
        headings, cells = list(map(cell, names)), [[_entry(one.get(name, "")) for name in names] for one in actions]
    else:
        cells = [[in_words(action, varying or None)] for action in actions]
        if varying and (shared := [name for name in names if name not in varying]):
            rest = [["in every case", *[""] * bool(counts), in_words(actions[0], shared)]]
    sizes = [[money(count)] for count in counts] if counts else [[]] * len(cells)
    rows = [[cell_of_words, *size, *own] for cell_of_words, size, own in zip(conditions, sizes, cells, strict=True)]
    return Grid(["if", *["rounds"] * bool(counts), *headings], rows + rest)


def tried_facts(tree: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The class of trees that was searched, if that is known."""
    if "values" not in tree:
        return []

    def limit(key: str, words: str) -> str:
        return words.format(tree[key]) + " (chosen on held-out rounds)" * (key in tree["chosen"])

    facts = [("trees tried", f"{limit('depth', 'depth {}')}; {limit('min_leaf', 'leaves of {:,} or more rounds')}")]
    for feature, values in tree["values"].items():
        shown = [one if isinstance(one, str) else "missing" if one is None else _number(one) for one in values]
        unused = "left out: it did not earn its place" if "depth" in tree["chosen"] else "no value to split at"
        facts.append((f"  {feature}", f"split at {', '.join(shown)}" if len(shown) > 1 else unused))
    return facts
