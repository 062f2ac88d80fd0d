"""Which column plays which role, in a long table or a wide one."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats
from gftpl_mip.errors import InputError, warn
from gftpl_mip.files.cells.amounts import AmountReader, decimal_mark
from gftpl_mip.files.cells.clutter import without_empty_rows
from gftpl_mip.files.cells.column import Coded, cell_text
from gftpl_mip.files.cells.numbers import is_number, readings
from gftpl_mip.files.cells.table import Table, heading_key
from gftpl_mip.files.formats.sheets import Expected, FileOptions, is_in_memory, read_table
from gftpl_mip.files.layouts.instalments import refuse_absent
from gftpl_mip.files.layouts.wide import Block, Wide, are_distinct, is_matrix, unpivoted
from gftpl_mip.game.names import listing

Heading: TypeAlias = str | int | Sequence[str | int] | None
"""A column's label. An id may span several: "period,group", or a list."""


class Layout:
    """A long table, whose columns are asked for by role. `named` gives the user's heading for each, or None.

    The last role is that of the amounts. Ask for `amounts` first, since that leaves out the rows that give none.
    An error for one missing column names all that are `required`. Of "buyer|round", either will do.
    """

    def __init__(
        self,
        source: Any,
        named: Mapping[str, Heading],
        options: FileOptions,
        shape: Wide | None = None,
        wide: bool | None = None,
        *,
        required: Sequence[str] = (),
    ) -> None:
        if unknown := options.keys() - FileOptions.__annotations__.keys():
            columns = ", ".join(f"{role}_column" for role in named)
            raise TypeError(
                f"unexpected keyword argument {min(unknown)!r}. The headings are named by {columns}; "
                "help() on the reader lists its other keywords."
            )
        self.decimal, self._shape = decimal_mark(options.get("decimal")), shape
        self._named = {role: _listed(heading) for role, heading in named.items()}
        self.numbered = False
        """The rounds have no ids of their own, only their row's number."""
        self.is_wide = False
        headings = [heading for role, own in self._named.items() for heading in own or [role]]
        expected = Expected(set(named), [*(shape.extra if shape else ()), *headings], headings[-1])
        table = read_table(shape.upright(source) if shape else source, expected, options)
        self.table, told = without_empty_rows(table), bool(wide or is_matrix(source))
        self._required = () if told else required
        if shape and (told or (wide is None and not self._is_long(shape))):
            self._unpivot_if_wide(shape, table, told=told, source=source)
        self._whole, self._has_amount = self.table, np.ones(len(self.table), dtype=bool)

    def has(self, role: str) -> bool:
        """A column that the user has named is required, so it counts as there."""
        return bool(self._named[role]) or self.table.find(role) is not None

    def columns(self, role: str) -> list[int]:
        headings = self._headings(role)
        if any(self.table.find(heading) is None for heading in headings):
            raise self._lacking(role)
        return [self.table.require(heading, _option(role)) for heading in headings]

    def _headings(self, role: str) -> list[str]:
        headings = self._named[role] or [role]
        return self.table.split_headings(headings[0]) if len(headings) == 1 else headings

    def _lacking(self, asked: str) -> InputError:
        choices = (one.split("|") for one in self._required)
        needed = {asked, *(roles[0] for roles in choices if not any(map(self.has, roles)))}
        roles = {
            heading: role
            for role, named in self._named.items()
            if named or role in needed
            for heading in self._headings(role)
            if self.table.find(heading) is None
        }
        shape, options = self._shape, {heading: _option(role) for heading, role in roles.items()}
        options |= {one: "--features" for one in (shape.extra if shape else ()) if self.table.find(one) is None}
        may_be_wide = shape is not None and not self.is_wide and not set(shape.roles).isdisjoint(roles.values())
        return self.table.lacking(options, ", or give --wide if there is a column for each name" * may_be_wide)

    def names(self, role: str) -> Coded:
        return self.table.names(self.columns(role))

    def amounts(self, *roles: str, meaning: str | None = "no bid") -> list[Floats]:
        """Rows in which a role is empty or NA leave the table, with a warning that they count as `meaning`, if any."""
        table, reader = self.table, AmountReader(self.table, self.decimal)
        columns = [self.one_column(role) for role in roles]
        amounts = [reader.read(at, role.replace("_", " ")) for at, role in zip(columns, roles, strict=True)]
        reader.refuse_faults(
            table.columns[self.one_column(self._shape.across)] if self._shape and self.is_wide else None
        )
        given = self._has_amount = ~reduce(np.logical_or, map(np.isnan, amounts))
        if given.all():
            return amounts
        noun = " or ".join(
            role.replace("_", " ") for role, one in zip(roles, amounts, strict=True) if np.isnan(one).any()
        )
        if not given.any():
            cell = table.columns[columns[-1]].cell(0)
            fault = f"{cell!r} is not a finite number" if cell and len(roles) == 1 else "is empty"
            refuse_absent(f"{table.place(0)}: the {noun} {fault}, and no other row has one either. Check the column.")
        elif meaning and not self.is_wide:
            warn(
                f"{table.name}: {int((~given).sum()):,} row(s) have no {noun}, the first being "
                f"{table.short_place(int(given.argmin()))}. They are skipped, and count as {meaning}."
            )
        self.table = table.where(given)
        return [one[given] for one in amounts]

    def rounds(self, role: str) -> Coded:
        """Every round's id, even if none of its rows has an amount, and the round of each row that has."""
        table, ids, has_amount = self.all_rows(role)
        if "NA" in ids.texts:
            place = table.place(ids.first_row(ids.texts.index("NA")))
            warn(f"{place}: all rows with the {role} 'NA' count as one {role}. Fill in their ids if they are missing.")
        self._advise_on_weights(table, ids)
        if len(table.origins) > 1:
            _advise_on_shared_ids(table, ids, role)
        return ids if has_amount.all() else Coded(ids.texts, ids.codes[has_amount])

    def _advise_on_weights(self, table: Table, rounds: Coded) -> None:
        """`History.to_frame` writes one weight for each round. Applying it unasked would misread a parcel's weight."""
        if (heading := next((one for one in table.headings if heading_key(one) == "weight"), None)) is None:
            return
        if any(heading_key(one) == "weight" for role in self._named for one in self._headings(role)):
            return
        cells = table.columns[table.headings.index(heading)].coded()
        of_round = np.zeros(len(rounds.texts), dtype=np.int64)
        of_round[rounds.codes] = cells.codes
        if (of_round[rounds.codes] != cells.codes).any() or not all(map(is_number, cells.texts)):
            return
        if any(1 not in readings(text)[:2] for text in cells.texts):
            warn(
                f"{table.name}: the column {heading!r} is not applied, so every round counts once. To weight the "
                "rounds, call history.reweighted(weights) in Python. Drop the column if it means something else."
            )

    def all_rows(self, role: str) -> tuple[Table, Coded, Bools]:
        """The table with its skipped rows that name a round, each row's round, and whether the row has an amount."""
        table, has_amount, columns = self._whole, self._has_amount, self.columns(role)
        if not has_amount.all():
            skipped, listed = table.only(columns).where(~has_amount), has_amount.copy()
            listed[~has_amount] = ~reduce(np.logical_or, (column.no_amount() for column in skipped.columns))
            table, has_amount = table.where(listed), has_amount[listed]
        return table, table.names(columns), has_amount

    @property
    def reading(self) -> str | None:
        """How a wide table was taken."""
        if not (self._shape and self.is_wide):
            return None
        return f"wide, with each row one {self._shape.keys[-1]} and each column one {self._shape.noun}"

    def each_row(self) -> Coded:
        return Coded([str(row) for row in range(1, len(self.table) + 1)], np.arange(len(self.table)))

    def one_column(self, role: str) -> int:
        first, *others = self.columns(role)
        if others:
            raise InputError(f"{_option(role)} names several columns. Give one.")
        return first

    def _is_long(self, shape: Wide) -> bool:
        """In a pivot, a column that the user has named may have been a level of the headings."""
        roles = (shape.cells, shape.across)
        if self.table.pivot:
            found = (self.table.find((self._named[role] or [role])[0]) for role in roles)
            return any(at is not None and self.table.headings[at] not in self.table.index for at in found)
        return any(map(self.has, roles))

    def _unpivot_if_wide(self, shape: Wide, with_empty_rows: Table, *, told: bool, source: Any) -> None:
        table, key, in_memory = self.table, shape.keys[-1], is_in_memory(source)
        keys = [at for role in shape.keys if self.has(role) for at in self.columns(role)]
        others = [at for role in self._named if role not in shape.roles for at in self.columns(role)]
        block = Block.of(table, keys, others, shape)
        if not (told or block.looks_wide(table, has_key=self.has(key), in_memory=in_memory)):
            return
        if block.index_levels and not self.has(key) and are_distinct(table, [*block.keys, *block.index_levels]):
            self._named[key] = [table.headings[at] for at in block.index_levels]
        self.is_wide, self.numbered = True, not self.has(key)
        if not isinstance(source, np.ndarray):
            block.advise(table, shape)
        taken = f"each of {listing((table.headings[at] for at in block.amounts), 30)} is read as one {shape.noun}"
        if not told:
            warn(f"{table.name}: no column {shape.cells!r}, so {taken}. Give --wide to confirm.")
        if self.numbered and block.amounts and not in_memory:
            remedy = f"Name an id column with --{key}-column."
            warn(f"{table.name}: no column {key!r}, so rows are numbered, and {taken}. {remedy}")
        has_labels = block.keys or block.index_levels or block.ids
        self.table = unpivoted(table if has_labels else with_empty_rows, block.amounts, shape, numbered=self.numbered)
        self._named |= {shape.across: [], shape.cells: []}


def _option(role: str) -> str:
    return f"--{role.replace('_', '-')}-column"


def _listed(heading: Heading) -> list[str]:
    parts = heading if isinstance(heading, list | tuple) else [heading]
    return [text for text in map(cell_text, parts) if text]


def _advise_on_shared_ids(table: Table, ids: Coded, role: str) -> None:
    origin = np.empty(len(ids.texts), dtype=np.int64)
    origin[ids.codes[::-1]] = table.origin_of[::-1]
    if len(again := np.flatnonzero(origin[ids.codes] != table.origin_of)):
        warn(
            f"{table.place(again[0])}: the {role} {ids.texts[ids.codes[again[0]]]!r} is in an earlier file too, and "
            f"such rows count as one {role}. If each file numbers its own, give --{role}-column file,{role}."
        )
