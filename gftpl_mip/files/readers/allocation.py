"""Bidders' values for numbers of units."""

import math
from decimal import Decimal
from typing import Any, Unpack

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.money import amount
from gftpl_mip.arithmetic.noise import all_denoised
from gftpl_mip.arithmetic.quantities import Steps
from gftpl_mip.errors import InputError
from gftpl_mip.files.cells.column import Coded
from gftpl_mip.files.formats.sheets import FileOptions
from gftpl_mip.files.layouts.roles import Heading, Layout
from gftpl_mip.files.readers._features import Features, Names
from gftpl_mip.files.readers._names import bidder_names, has_names, one_for_each_row
from gftpl_mip.game.history import History
from gftpl_mip.limits import MAX_UNITS
from gftpl_mip.problems.allocation import Allocation
from gftpl_mip.problems.allocation.rules import Demands


def read_allocation(
    source: Any,
    *,
    units: float | None = None,
    features: Names = (),
    policy: str | None = None,
    depth: int | None = None,
    min_leaf: int | None = None,
    round_column: Heading = None,
    bidder_column: Heading = None,
    quantity_column: Heading = None,
    value_column: Heading = None,
    unit_price_column: Heading = None,
    **options: Unpack[FileOptions],
) -> tuple[Any, History[Any]]:
    """Read `round,bidder,quantity` and either `value` or `unit_price`. `units` is the number to share out.

    Returns `(problem, history)`. `source`, the headings and the file options are as for `read_reserves`. A `value` is
    the total worth of at least that quantity, and a `unit_price` the worth of each of the next so many units.
    `features`, `policy`, `depth` and `min_leaf` are as for `read_reserves`, and give a `TreePolicies`.
    """
    given = Features(features, policy, depth, min_leaf)
    named = {"round": round_column, "bidder": bidder_column, "quantity": quantity_column}
    layout = Layout(
        source,
        named | {"value": value_column, "unit_price": unit_price_column},
        options,
        required=("quantity", "value|unit_price"),
    )
    if (units := layout.table.units if units is None else units) is None:
        raise InputError("An allocation needs the number of units to share out. Give --units.")
    layout.columns("quantity")
    role = _worth_role(layout, value_column, unit_price_column)
    quantities, worth = layout.amounts("quantity", role)
    if len(odd := np.flatnonzero((quantities == 0) & (worth > 0) & (role == "value"))):
        raise layout.table.error(odd[0], "the quantity is 0, but has a value. Give a quantity above 0.")
    quantities = all_denoised(quantities)
    step = _step_for(layout, quantities, amount(units, "The number of units (--units)"))
    rounds = layout.rounds("round") if layout.has("round") else Coded(["row"], np.zeros(len(worth), dtype=np.int64))
    bidders = bidder_names(layout, rounds) if has_names(layout, "bidder") else one_for_each_row(layout, rounds)
    demands: list[dict[str, Any]] = [{} for _ in rounds.texts]
    for at, bidder, quantity, money in zip(
        rounds.codes.tolist(), bidders.each(), quantities.tolist(), worth.tolist(), strict=True
    ):
        steps = demands[at].setdefault(bidder, {f"{role}s": []})[f"{role}s"]
        steps += [[quantity if quantity % 1 else min(int(quantity), MAX_UNITS + 1), money]] if quantity else []
    history: History[Demands] = History(demands, labels=rounds.texts if layout.has("round") else None)
    worths = np.bincount(rounds.codes, worth * np.minimum(quantities, units) if role == "unit_price" else worth)
    first = Allocation(demands[0], units, decimals=step.decimals).upper_bound(history[:1])
    problem = Allocation(
        bidders.texts, units, decimals=step.decimals, payoff_range=float(worths.max(initial=0)), money_unit=first or 1.0
    )
    return given.of_rounds(layout, "round", problem, history)


def _step_for(layout: Layout, quantities: Floats, units: float) -> Steps:
    step = Steps.fitting([units, *np.unique(quantities).tolist()])
    if step.decimals and Decimal(units).scaleb(step.decimals) > MAX_UNITS:
        most = max(0, math.floor(math.log10(MAX_UNITS / units)))
        row = next((at for at, one in enumerate(quantities.tolist()) if Steps.fitting([one]).decimals > most), None)
        fault = f"has too many decimals to count {units:g} units exactly. Round it, and any like it, to {most}."
        if row is None:
            raise InputError(f"--units {units!r} {fault}")
        raise layout.table.error(row, f"the quantity {float(quantities[row])!r} {fault}")
    return step


def _worth_role(layout: Layout, value_column: Heading, unit_price_column: Heading) -> str:
    if (value_column is None) != (unit_price_column is None):
        return "value" if unit_price_column is None else "unit_price"
    if layout.has("value") == layout.has("unit_price"):
        fault = "both a 'value' and" if layout.has("value") else "neither a 'value' nor"
        raise InputError(
            f"{layout.table.name}: there is {fault} a 'unit_price' column. "
            "Name one with --value-column or --unit-price-column."
        )
    return "value" if layout.has("value") else "unit_price"


READER = read_allocation
