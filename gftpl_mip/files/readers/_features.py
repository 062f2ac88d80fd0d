"""Columns that are known before each round, for every problem."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from gftpl_mip.errors import InputError
from gftpl_mip.files.cells.column import Coded
from gftpl_mip.files.cells.features import feature_values
from gftpl_mip.files.cells.table import Table
from gftpl_mip.files.layouts.described import described, reading_of
from gftpl_mip.files.layouts.roles import Layout
from gftpl_mip.files.options.values import split_list
from gftpl_mip.game.history import History
from gftpl_mip.game.names import listing
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.problems.trees import TreePolicies
from gftpl_mip.problems.trees.splits import Context, Value, plain_value

Names: TypeAlias = Sequence[str | int] | str


class Features:
    """The options that a reader was given. With no features, it changes nothing."""

    def __init__(self, names: Names, policy: str | None, depth: int | None, min_leaf: int | None) -> None:
        self.names, self._depth, self._min_leaf = split_list(names), depth, min_leaf
        self.policy = policy.lower() if policy else "tree" if (depth, min_leaf) != (None, None) else None
        if self.policy and not self.names:
            raise InputError("A policy needs features. Give --features A,B too.")
        if self.policy not in (None, "tree", "or", "and"):
            raise InputError(f"There is no policy {self.policy!r}. Give --policy or, --policy and, or --policy tree.")
        if self.policy != "tree" and (depth, min_leaf) != (None, None):
            raise InputError("--depth and --min-leaf are for trees. Give --policy tree, or leave them out.")

    def of_rounds(
        self, layout: Layout, role: str, problem: AnyProblem, history: History[Any]
    ) -> tuple[Any, History[Any]]:
        """For a long table, whose rounds are named in this role."""
        if not self.names:
            return problem, history
        table, rounds, _ = layout.all_rows(role)
        columns = [
            _by_round(table, name, values, rounds, role) for name, values in self._columns(table, layout.decimal)
        ]
        return self.paired(
            problem, history, [dict(zip(self.names, row, strict=True)) for row in zip(*columns, strict=True)]
        )

    def in_rows(self, table: Table, decimal: str | None) -> list[Context]:
        """For a table with a round in each row."""
        columns = [[values[code] for code in codes.tolist()] for _, (values, codes) in self._columns(table, decimal)]
        return [dict(zip(self.names, row, strict=True)) for row in zip(*columns, strict=True)]

    def in_records(self, place: str, records: Sequence[Any]) -> list[Context]:
        """A record may leave a feature out, which is then missing."""
        given = [one if isinstance(one, dict) else {} for one in records]
        if absent := [name for name in self.names if not any(name in one for one in given)]:
            raise InputError(f"{place}: no record has {listing(absent)}. Name the right keys with --features.")
        return [{name: plain_value(one.get(name), name) for name in self.names} for one in given]

    def _columns(self, table: Table, decimal: str | None) -> list[tuple[str, tuple[list[Value], Any]]]:
        if missing := [name for name in self.names if table.find(name) is None]:
            raise table.lacking(dict.fromkeys(missing, "--features"))
        return [(name, feature_values(table, table.require(name, "--features"), decimal)) for name in self.names]

    def paired(self, problem: AnyProblem, history: History[Any], contexts: Sequence[Any]) -> tuple[Any, History[Any]]:
        if not self.names:
            return problem, history
        if self.policy not in (None, "tree"):
            raise InputError(f"--policy {self.policy} is for reserves alone. Give --policy tree, or leave it out.")
        trees = TreePolicies(problem, self.names, depth=self._depth, min_leaf=self._min_leaf)
        pairs = History(map(list, zip(contexts, history.observations, strict=True)), labels=history.labels)
        return trees, described(pairs.in_form(trees.log_form), reading_of(history).get("reading"))


def _by_round(table: Table, name: str, column: tuple[list[Value], Any], rounds: Coded, noun: str) -> list[Value]:
    """A round may give the value in any of its rows, and leave it out of the others."""
    values, codes = column
    stated = np.flatnonzero(codes > 0)
    of_round = np.zeros(len(rounds.texts), dtype=np.int64)
    of_round[rounds.codes[stated[::-1]]] = codes[stated[::-1]]  # the first row's value stays
    if len(odd := stated[codes[stated] != of_round[rounds.codes[stated]]]):
        label = rounds.texts[rounds.codes[odd[0]]]
        raise table.error(odd[0], f"{name!r} changes within {noun} {label!r}. Give all its rows one value.")
    return [values[code] for code in of_round.tolist()]
