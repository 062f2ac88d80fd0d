"""Rounds as the rows of a table, under the headings that the readers look for."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

Row: TypeAlias = dict[Any, Any]


class LogForm(NamedTuple):
    id_heading: str | None
    """None where a round is one row, and so needs no id."""
    headings: tuple[str, ...]
    """Those of a log with no rounds."""
    rows: Callable[[Any], Iterable[Row]]


def _bid_rows(auction: Mapping[str, Any]) -> Iterator[Row]:
    for name, entry in auction.items():
        if isinstance(entry, Mapping):
            yield {"bidder": name, "bid": entry["bid"], "group": entry.get("group", name)}
        else:
            yield from ({"bidder": name, "bid": bid} for bid in (entry if _is_list(entry) else [entry]))


def _offer_rows(buyers: Any) -> Iterator[Row]:
    for number, buyer in enumerate([buyers] if isinstance(buyers, Mapping) else buyers, 1):
        yield from ({"buyer": number, "items": bundle, "value": value} for bundle, value in buyer.items())


def _demand_rows(demands: Mapping[str, Any]) -> Iterator[Row]:
    for name, demand in demands.items():
        for form, steps in demand.items():
            for quantity, worth in steps if len(steps) else [(0, 0.0)]:
                yield {"bidder": name, "quantity": quantity, form.removesuffix("s"): worth}


def _asking_rows(asked: Mapping[str, float]) -> Iterator[Row]:
    return ({"item": item, "price": price} for item, price in asked.items())


def _record_rows(record: Any) -> list[Row]:
    if isinstance(record, Mapping):
        return [dict(record)]
    return [dict(enumerate(record)) if _is_list(record) else {"observation": record}]


def _rows_in_context(inner: LogForm, observation: Any) -> Iterator[Row]:
    context, rest = observation
    features = context if isinstance(context, Mapping) else {"context": context}
    for row in list(inner.rows(rest)) or [{}]:
        taken = {*row, *inner.headings, inner.id_heading}
        yield row | {f"context.{key}" if key in taken else key: value for key, value in features.items()}


AUCTIONS = LogForm("auction", ("bidder", "bid"), _bid_rows)
BUYERS = LogForm("round", ("buyer", "items", "value"), _offer_rows)
DEMANDS = LogForm("round", ("bidder", "quantity"), _demand_rows)
ASKING_PRICES = LogForm("round", ("item", "price"), _asking_rows)
RECORDS = LogForm(None, (), _record_rows)


def with_contexts(inner: LogForm) -> LogForm:
    return inner._replace(rows=partial(_rows_in_context, inner))


def guessed_form(observations: Iterable[Any]) -> LogForm:
    """For rounds that came with no problem: the first form that fits them all."""
    forms = list(_FITS)
    for observation in observations:
        forms = [(form, fits) for form, fits in forms if fits(observation)]
    return forms[0][0] if forms else RECORDS


def _is_list(entry: Any) -> bool:
    return isinstance(entry, list | tuple) or getattr(entry, "ndim", 0) == 1


def _maps_names_to(fits: Callable[[Any], bool], entries: Any) -> bool:
    return isinstance(entries, Mapping) and all(isinstance(name, str) and fits(one) for name, one in entries.items())


def _is_number(entry: Any) -> bool:
    return isinstance(entry, Real)


def _is_bid(entry: Any) -> bool:
    if isinstance(entry, Mapping):
        return _is_number(entry.get("bid"))
    return all(map(_is_number, entry)) if _is_list(entry) else _is_number(entry)


def _is_demand(entry: Any) -> bool:
    return _maps_names_to(_is_list, entry) and entry.keys() <= {"values", "unit_prices"}


def _is_auction_in_context(pair: Any) -> bool:
    if not (_is_list(pair) and len(pair) == 2):
        return False
    return _maps_names_to(lambda flag: isinstance(flag, int) and flag in (0, 1), pair[0]) and _is_auction(pair[1])


def _are_buyers(buyers: Any) -> bool:
    return _is_list(buyers) and all(_maps_names_to(_is_number, buyer) for buyer in buyers)


_is_auction = partial(_maps_names_to, _is_bid)
_FITS: list[tuple[LogForm, Callable[[Any], bool]]] = [
    (AUCTIONS, _is_auction),
    (DEMANDS, partial(_maps_names_to, _is_demand)),
    (with_contexts(AUCTIONS), _is_auction_in_context),
    (BUYERS, _are_buyers),
]
