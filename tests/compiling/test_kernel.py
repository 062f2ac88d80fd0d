import os
import shutil
import subprocess
import sys

import pytest
from numba import njit

from gftpl_mip.compiling.kernel import Kernel, LeanKernel, compiling_until, usable_cores
from gftpl_mip.processes.deadline import Deadline
from tests.conftest import ROOT, posix_only
from tests.warm_processes import finish

KERNELS = """
import sys
import numpy as np
from gftpl_mip.compiling.kernel import Kernel

@Kernel
def third(amount):
    return amount / 3

@Kernel
def total(amounts):
    result = 0.0
    for amount in amounts:
        result += third(amount)
    return result

amounts = np.arange(1.0, 30.0)
plain = total.for_steps({steps})(amounts)
assert "numba" not in sys.modules
{trouble}
assert total.for_steps({steps})(amounts) == plain and "numba" in sys.modules
"""
FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
"""


def run_kernels(folder, trouble="", steps=300_000):
    (folder / "kernels.py").write_text(KERNELS.format(trouble=trouble, steps=steps))
    home = str(folder / "home")
    settings = {"PYTHONPATH": str(ROOT), "HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": ""}
    code = "import sys; sys.dont_write_bytecode = True; sys.path.insert(0, ''); import kernels"
    assert finish([sys.executable, "-c", code], cwd=folder, env=os.environ | settings) == (0, "", "")
    return len(list(folder.rglob("*.nbc")))


@pytest.mark.slow
def test_numba_loads_only_when_the_work_adds_up_and_its_code_is_kept_until_damaged(tmp_path):
    assert run_kernels(tmp_path) == 2
    assert run_kernels(tmp_path, steps=60_000) == 2  # less work repays code that only has to be loaded
    (index,) = tmp_path.rglob("*total*.nbi")
    index.write_bytes(b"")
    run_kernels(tmp_path, steps=60_000)
    assert index.read_bytes()


@posix_only
def test_kernels_work_with_nowhere_to_keep_their_code(tmp_path):
    for blocked in ("__pycache__", "home"):  # a file in a folder's place stops even root
        (tmp_path / blocked).write_text("")
    assert run_kernels(tmp_path) == 0


@posix_only
def test_kernels_work_on_a_full_disk(tmp_path):
    assert run_kernels(tmp_path, FULL_DISK) == 0


def test_the_number_of_cores_can_be_lowered(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert usable_cores() == 1


def test_compiling_is_abandoned_when_there_is_no_time_for_it_and_done_later():
    @LeanKernel
    def doubled(amount):
        return 2 * amount

    doubled._dispatchers[Kernel._may_cache] = njit(doubled._function)  # nothing kept from an earlier run
    results = []
    for deadline, needs in (Deadline(0), 0), (Deadline(1e6), 1e7), (Deadline(), 1e7), (Deadline(0), 0):
        with compiling_until(deadline, needs=needs):
            results.append(doubled.compiled(len(results) + 1))
    assert results == [2, 4]


INTERRUPTED = """
import ctypes, signal
from typing import NamedTuple
import numpy as np
from gftpl_mip.compiling.kernel import Kernel

class Pair(NamedTuple):
    first: np.ndarray
    second: np.ndarray

@Kernel
def interrupted(send, number) -> tuple[np.ndarray, Pair]:
    send(number)
    return np.zeros(2), Pair(np.zeros(1), np.ones(1))

Kernel._may_cache = False
send = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int)(("raise", ctypes.CDLL(None)))
for number in signal.SIGINT, signal.SIGTERM:
    signal.signal(number, signal.default_int_handler)
    try:
        interrupted.compiled(send, int(number))
    except KeyboardInterrupt:
        print(signal.getsignal(number) is signal.default_int_handler)
"""


@posix_only
def test_a_signal_inside_a_kernel_that_returns_arrays_is_raised_after_it():
    assert finish([sys.executable, "-c", INTERRUPTED], cwd=ROOT)[:2] == (0, "True\nTrue\n")


SPREAD = """
from gftpl_mip.compiling.kernel import Kernel
from gftpl_mip.oracles.quote import Quote

@Kernel
def spread(quote) -> int:
    return quote.ask - quote.bid

print(spread.compiled(Quote(bid=1, ask=3)))
"""


@pytest.mark.slow
def test_a_change_in_any_file_renews_the_code_and_removes_the_old(tmp_path):
    shutil.copytree(ROOT / "gftpl_mip", tmp_path / "gftpl_mip", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "pyproject.toml").touch()
    (tmp_path / "oracles").mkdir()
    (tmp_path / "spread.py").write_text(SPREAD)
    settings = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": ""}
    for fields in "bid ask", "ask bid":
        source = f"import collections\nQuote = collections.namedtuple('Quote', {fields!r})"
        (tmp_path / "oracles" / "quote.py").write_text(source)
        assert subprocess.check_output([sys.executable, "-B", "spread.py"], cwd=tmp_path, env=settings).strip() == b"2"
        assert len(list(tmp_path.rglob("*.nb[ic]"))) == 2
