"""One small log for each reader, so that every kind of file is tried on all five."""

import io
import warnings
from dataclasses import dataclass, field

import openpyxl
import pandas as pd
import pytest

import gftpl_mip as g
from tests.conftest import crossed


@dataclass
class Log:
    problem: str
    headings: list
    """The round's id, a name, and the amount."""
    rounds: list
    """What ROWS mean."""
    empty: object
    """A round without bids."""
    options: dict = field(default_factory=dict)
    others: dict = field(default_factory=dict)

    def frame(self, rows=None):
        return pd.DataFrame(ROWS if rows is None else rows, columns=self.headings).assign(**self.others)

    def csv(self, rows=None, **options):
        return self.frame(rows).to_csv(index=False, lineterminator="\n", **options)

    def heard(self, source, **options):
        """The history, and all that was said in reading it."""
        with warnings.catch_warnings(record=True, action="always") as caught:
            history = getattr(g, f"read_{self.problem}")(source, **self.options | options)[1]
        return history, " ".join(str(one.message) for one in caught)

    def read(self, source, **options):
        return list(self.heard(source, **options)[0].observations)

    def keyed(self, heading):
        return {f"{self.headings[0]}_column": heading}


ROWS = [[1, "a", 1.234], [1, "b", 2.5], [2, "a", 2.125]]
_BIDS = [{"a": 1.234, "b": 2.5}, {"a": 2.125}]
_DEMANDS = [{name: {"values": [[1, value]]} for name, value in one.items()} for one in _BIDS]
RESERVES = Log("reserves", ["auction", "bidder", "bid"], _BIDS, {})
LEVELS = Log("levels", ["auction", "bidder", "bid"], _BIDS, {})
PRICING = Log("pricing", ["buyer", "items", "value"], [[one] for one in _BIDS], [])
BIDDING = Log("bidding", ["round", "item", "price"], _BIDS, {}, {"valuation": {"a": 3, "b": 3}})
ALLOCATION = Log("allocation", ["round", "bidder", "value"], _DEMANDS, {}, {"units": 1}, {"quantity": 1})


def each_of(*logs):
    return pytest.mark.parametrize("log", logs, ids=lambda log: log.problem)


LOGS = RESERVES, LEVELS, PRICING, BIDDING, ALLOCATION
every_reader = each_of(*LOGS)
every_wide_reader = each_of(RESERVES, LEVELS, PRICING, BIDDING)


def each_reader_with(name, values):
    """For what the readers share. Outside CI they take turns at the values."""
    pairs = crossed(LOGS, list(values))
    return pytest.mark.parametrize(("log", name), pairs, ids=[f"{log.problem}-{value}" for log, value in pairs])


def workbook(rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return io.BytesIO(saved.getvalue())


def as_workbook(frame):
    return workbook([list(frame), *frame.values.tolist()])
