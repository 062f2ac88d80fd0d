"""Files from the Combinatorial Auction Test Suite, as rows of buyer, items and value."""

import re

from gftpl_mip.errors import InputError
from gftpl_mip.files.sources.source import TOO_MUCH
from gftpl_mip.limits import MAX_NAMES, MAX_SLOW_CELLS, require_at_most

_COUNT = re.compile(r"\s*(goods|bids|dummy)\s+([0-9]{1,100})\s*$", re.IGNORECASE)


def is_cats(text: str) -> bool:
    lines = (line for line in text[:20_000].split("\n") if line.partition("%")[0].strip())
    return bool(_COUNT.match(next(lines, "").partition("%")[0]))


def cats_rows(name: str, text: str) -> list[list[str]]:
    """One row for each line of the file. Bids that share a dummy good are one buyer's alternatives."""
    require_at_most(text.count("\n"), MAX_NAMES + 100, f"lines in the CATS file {name}", TOO_MUCH)
    require_at_most(text.count(" ") + text.count("\t"), MAX_SLOW_CELLS, f"numbers in {name}", TOO_MUCH)
    counts: dict[str, int] = {}
    rows: list[list[str]] = []
    for number, line in enumerate(text.split("\n"), 1):
        line = line.partition("%")[0].strip()
        if count := _COUNT.match(line):
            rows.append([] if counts else ["buyer", "items", "value"])
            counts[count[1].lower()] = int(count[2])
        else:
            rows.append(_bid(f"{name}, row {number}", line, counts) if line else [])
    if (found := sum(map(bool, rows)) - 1) != counts.get("bids", found):
        raise InputError(
            f"{name}: the file states {counts['bids']} bids but holds {found}. If none is missing, change that line "
            f"to `bids {found}`, or delete it. If the file was cut short, copy it again."
        )
    return rows


def _bid(place: str, line: str, counts: dict[str, int]) -> list[str]:
    found = re.fullmatch(r"([0-9]+)\s+(\S+)((?:\s+[0-9]{1,100})++)\s*#", line)
    if not found or "goods" not in counts:
        raise InputError(f"{place}: this is no CATS bid. After `goods N`, write: number, price, goods, #.")
    goods = list(map(int, found[3].split()))
    dummies = [good for good in goods if good >= counts["goods"]]
    if len(dummies) > 1 or max(goods) >= counts["goods"] + counts.get("dummy", max(goods) + 1):
        raise InputError(f"{place}: a good is out of range, or the bid has two dummy goods. Use one for each buyer.")
    buyer = f"bidder {dummies[0]}" if dummies else f"bid {found[1]}"
    return [buyer, "+".join(str(good) for good in goods if good < counts["goods"]), found[2]]
