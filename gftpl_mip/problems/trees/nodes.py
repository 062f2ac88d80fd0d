"""A tree as JSON values. It stands alone, so it can be applied with no problem at hand.

A node is a leaf, `{"action": …}`, or a split with the nodes `"then"` and `"otherwise"`.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

from gftpl_mip.errors import InputError
from gftpl_mip.problems.trees.splits import Split, Value, plain_value

Node: TypeAlias = dict[str, Any]
Tree: TypeAlias = dict[str, Any]
"""`{"policy": "tree", "tree": node}`"""
Path: TypeAlias = tuple[tuple[Split, bool], ...]
"""The splits above a node, and whether each holds there."""

MOST_DEPTH = 12
_SPLIT_KEYS = ({"feature", "at_most", "then", "otherwise"}, {"feature", "in", "then", "otherwise"})


def tree_of(root: Node) -> Tree:
    return {"policy": "tree", "tree": root}


def branch(split: Split, then: Node, otherwise: Node) -> Node:
    return split.to_json() | {"then": then, "otherwise": otherwise}


def leaves(node: Node, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Each one's path and action."""
    if "action" in node:
        yield path, node["action"]
        return
    yield from leaves(node["then"], (*path, (Split.of(node), True)))
    yield from leaves(node["otherwise"], (*path, (Split.of(node), False)))


def splits_in(tree: Tree) -> set[Split]:
    return {split for path, _ in leaves(tree["tree"]) for split, _ in path}


def count_splits(tree: Tree) -> int:
    return sum(1 for _ in leaves(tree["tree"])) - 1


def leaf_for(node: Node, context: Mapping[str, Value]) -> Node:
    while "action" not in node:
        node = node["then" if Split.of(node).holds(context[node["feature"]]) else "otherwise"]
    return node


def with_leaves(tree: Tree, change: Callable[[Any], Any]) -> Tree:
    def changed(node: Node) -> Node:
        if "action" in node:
            return {"action": change(node["action"])}
        return node | {side: changed(node[side]) for side in ("then", "otherwise")}

    return tree_of(changed(tree["tree"]))


def checked_tree(tree: Any) -> Tree:
    """In its standard form. The leaves' actions are not looked at."""
    if not (isinstance(tree, Mapping) and tree.keys() == {"policy", "tree"} and tree["policy"] == "tree"):
        raise InputError(
            f'The action is {tree!r:.60}. Give {{"policy": "tree", "tree": {{"action": …}}}}, or a larger tree.'
        )
    return tree_of(_checked(tree["tree"], "the root", 0))


def _checked(node: Any, place: str, depth: int) -> Node:
    if isinstance(node, Mapping) and node.keys() == {"action"}:
        return dict(node)
    if depth == MOST_DEPTH:
        raise InputError(f"The tree is over {MOST_DEPTH} splits deep. Give a smaller one.")
    if not (
        isinstance(node, Mapping) and node.keys() - {"missing"} in _SPLIT_KEYS and isinstance(node["feature"], str)
    ):
        raise InputError(
            f'In the tree, {place} is no node. Give it only "action"; '
            'or "feature", "at_most" or "in", "then" and "otherwise".'
        )
    sides = (_checked(node[side], f"{place} > {side}", depth + 1) for side in ("then", "otherwise"))
    return branch(_checked_split(node, place), *sides)


def _checked_split(node: Mapping[str, Any], place: str) -> Split:
    feature, missing = node["feature"], node.get("missing", "otherwise")
    if missing not in ("then", "otherwise"):
        raise InputError(f'In the tree, {place} has "missing": {missing!r:.30}. Give "then" or "otherwise".')
    if "in" in node and isinstance(node["in"], list | tuple):
        among = [plain_value(one, feature) for one in node["in"]]
        return Split(feature, None, tuple(one for one in among if one is not None), missing == "then" or None in among)
    if not isinstance(limit := plain_value(node.get("at_most"), feature), int | float):
        raise InputError(f'In the tree, {place} asks nothing of {feature!r}. Give "at_most" a number, or "in" a list.')
    return Split(feature, limit, (), missing == "then")
