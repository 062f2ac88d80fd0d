import os

import pytest

from gftpl_mip.errors import InputError
from gftpl_mip.processes import pool
from gftpl_mip.processes.deadline import Deadline, allotted, seconds_allotted


def halves(numbers):
    for number in numbers:
        if number == 13:
            os._exit(1)
        if number % 2:
            raise InputError("odd")
        yield number // 2


def limits(items):
    return [(seconds_allotted(), pool.apart(os.getpid, seconds=1).value == os.getpid()) for _ in items]


@pytest.mark.parametrize("cores", [1, 3])
def test_a_fault_or_a_crash_costs_only_the_rest_of_its_run(cores, monkeypatch):
    monkeypatch.setattr(pool, "cores", lambda: cores)
    assert pool.spread(halves, [2, 4, 6, 1, 3, 8, 10, 13, 12], 2) == [1, 2, 3, None, None, None, None, None, 6]


def test_the_time_limits_hold_in_a_worker_which_starts_no_other():
    with allotted(1000):
        ((seconds, in_place),) = pool.spread(limits, [0], 1)
    assert seconds <= 1000 and in_place
    assert Deadline(0).attempt(pool.spread, halves, [2], 1) is None
