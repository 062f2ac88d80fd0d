"""What differs on Windows and macOS, imitated here."""

import errno
import io
import os
import subprocess
import sys

import pytest

from gftpl_mip.cli.main import run
from tests.conftest import GFTPL

LOG = "auction,bidder,bid\n1,a,9\n"


def test_an_input_under_another_name_is_not_overwritten(gftpl, write, tmp_path):
    log = write("bids.csv", LOG)
    if not (tmp_path / "BIDS.CSV").exists():
        os.link(log, tmp_path / "BIDS.CSV")
    gftpl("solve reserves bids.csv --report BIDS.CSV").refused("two purposes")
    assert log.read_text() == LOG


@pytest.mark.parametrize("ignores_case", [True, False])
def test_two_new_outputs_that_differ_in_case(ignores_case, gftpl, write, monkeypatch):
    write("bids.csv", LOG)
    monkeypatch.setattr("gftpl_mip.files.saving.output._ignores_case", lambda folder: ignores_case)
    assert gftpl("learn reserves bids.csv --state out --trace OUT").status == (2 if ignores_case else 0)


class ClosedOnWindows(io.StringIO):
    def write(self, text):
        raise OSError(errno.EINVAL, "Invalid argument")


def test_a_broken_pipe_on_windows_is_quiet(write, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdout", ClosedOnWindows())
    assert run(["solve", "reserves", str(write("bids.csv", LOG)), "--prices", "9", "--json"]) == 1
    assert capsys.readouterr().err == ""


def test_a_reader_that_has_left_causes_no_complaint():
    reading, writing = os.pipe()
    os.close(reading)
    ran = subprocess.run([*GFTPL, "--version"], stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (ran.returncode, ran.stderr) == (1, b"")
