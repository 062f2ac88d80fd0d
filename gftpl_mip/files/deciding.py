"""From a policy and a table of features to a table of actions. `gftpl decide` calls this too."""

import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np

from gftpl_mip.errors import InputError, warn
from gftpl_mip.files.cells.table import Table
from gftpl_mip.files.formats.sheets import Expected, FileOptions, read_table
from gftpl_mip.files.options.documents import read_action
from gftpl_mip.files.readers._features import Features
from gftpl_mip.files.saving.state import is_state, next_action_in
from gftpl_mip.game.solution import Solution
from gftpl_mip.online.learner import Learner
from gftpl_mip.printing.action_tables import flat
from gftpl_mip.printing.rules import is_tree, rules_of
from gftpl_mip.problems.policies.rules import SEGMENTS, is_policy
from gftpl_mip.problems.trees import nodes

if TYPE_CHECKING:
    import pandas as pd


class Decisions(NamedTuple):
    table: Table
    rules: list[dict[str, Any]]
    """Each one's cells: its condition under `rule`, and the entries of its action."""
    chosen: list[int]
    """Each row's rule."""

    def rows(self) -> tuple[list[str], list[list[Any]]]:
        """The table's own cells, and then the rule's."""
        added = list(dict.fromkeys(key for rule in self.rules for key in rule))
        kept = [at for at, heading in enumerate(self.table.headings) if heading and heading not in added]
        own = zip(*(self.table.columns[at].text.to_pylist() for at in kept), strict=True)
        rows = [[*cells, *map(self.rules[at].get, added)] for cells, at in zip(own, self.chosen, strict=True)]
        return [*(self.table.headings[at] for at in kept), *added], rows


def decide(policy: Any, table: Any, **options: Unpack[FileOptions]) -> "pd.DataFrame":
    """What a policy does in each row of a table of features.

    Returns the table with more columns: the `rule` that applies, and one for each entry of the action, such as
    `action.ann`. The file options are as for `read_reserves`.

    Args:
        policy: a tree or an OR or AND, a solution, a learner, or the path of a state or of a command's JSON.
        table: a DataFrame, or a file of any format that the readers take.

    >>> import pandas as pd
    >>> dry, wet = {"action": {"order": 30}}, {"action": {"order": 20}}
    >>> root = {"feature": "rain", "at_most": 2, "then": dry, "otherwise": wet}
    >>> decide({"policy": "tree", "tree": root}, pd.DataFrame({"rain": [0.0, 7.5]}))
       rain      rule  action.order
    0   0.0  rain ≤ 2            30
    1   7.5  rain > 2            20
    """
    import pandas as pd

    found = decisions(policy, table, options)
    if not isinstance(table, pd.DataFrame):
        headings, rows = found.rows()
        return pd.DataFrame(rows, columns=headings)
    added = pd.DataFrame(found.rules).take(found.chosen).set_axis(table.index)
    return pd.concat([table.drop(columns=added.columns, errors="ignore"), added], axis=1)


def decisions(policy: Any, source: Any, options: FileOptions) -> Decisions:
    action = _action_of(policy)
    features, rules, rule_for = _tree_rules(action) if is_tree(action) else _flag_rules(action)
    table = read_table(source, Expected(set(), features, features[-1] if features else ""), options)
    for row in np.flatnonzero((np.diff(table.rows) > 1) & (np.diff(table.origin_of) == 0))[:1].tolist():
        warn(f"{table.place(row)}: an empty row after this one gets no action. If it is a round, add a column of ids.")
    contexts = Features(features, None, None, None).in_rows(table, options.get("decimal")) or [{}] * len(table)
    chosen = []
    for row, context in enumerate(contexts):
        try:
            chosen.append(rule_for(context))
        except InputError as error:
            raise table.error(row, str(error)) from None
    if is_tree(action):
        _advise_on_kinds(action, table, contexts)
    return Decisions(table, [{"rule": words} | dict(flat(own, "action")) for words, own in rules], chosen)


def _action_of(policy: Any) -> Any:
    if isinstance(policy, str | os.PathLike):
        return next_action_in(policy) if is_state(policy) else read_action(policy)[1]
    action = (
        policy.next_action()
        if isinstance(policy, Learner)
        else policy.action
        if isinstance(policy, Solution)
        else policy
    )
    if not isinstance(action, Mapping):
        raise InputError(
            f"The policy is {policy!r:.60}. Give a tree, a solution, a learner, or the path of a saved one."
        )
    return action


_Rules = tuple[list[str], list[tuple[str, Any]], Callable[[Mapping[str, Any]], int]]


def _tree_rules(action: Any) -> _Rules:
    tree = nodes.checked_tree(action)
    paths = [path for path, _ in nodes.leaves(tree["tree"])]
    numbers = iter(range(len(paths)))
    numbered = nodes.with_leaves(tree, lambda _: next(numbers))["tree"]
    features = list(dict.fromkeys(split.feature for path in paths for split, _ in path))
    return features, rules_of(tree), lambda context: nodes.leaf_for(numbered, context)["action"]


def _flag_rules(action: Mapping[str, Any]) -> _Rules:
    """An OR or an AND; or a plain action, which always applies."""
    if not is_policy(action):
        return [], [("always", action)], lambda context: 0
    if action.get("policy") not in ("or", "and") or not {"features", *SEGMENTS} <= action.keys():
        raise InputError("This is no policy. Give what solve or learn printed under --json, or a state.")
    features, combined = list(action["features"]), any if action["policy"] == "or" else all

    def flag(name: str, value: Any) -> bool:
        if (word := str(value).lower()) not in ("0", "1", "no", "yes"):
            raise InputError(f"the feature {name!r} is {'empty' if value is None else repr(value)}. Write 0 or 1.")
        return word in ("1", "yes")

    rules = [
        ("otherwise", action["otherwise"]),
        (f" {action['policy']} ".join(features) or "always", action["matched"]),
    ]
    return features, rules, lambda context: int(combined([flag(*pair) for pair in context.items()]))


def _advise_on_kinds(tree: Any, table: Table, contexts: list[Any]) -> None:
    """Such a value fails the split, like any that the tree has not seen, but is more likely a slip."""
    for split in sorted(nodes.splits_in(nodes.checked_tree(tree)), key=str):
        alike = {str(one).casefold() for one in split.among}
        for row, value in enumerate(context[split.feature] for context in contexts):
            if (
                isinstance(value, str)
                and not split.holds(value)
                and (split.at_most is not None or value.casefold() in alike)
            ):
                asked = "a number" if split.at_most is not None else f"one of {', '.join(map(str, split.among))}"
                return warn(
                    f"{table.place(row)}: {split.feature!r} is {value!r}, where the tree asks for {asked}. Check it."
                )
    return None
