"""What differs on Windows and macOS, imitated here."""

import os

import pytest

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
    monkeypatch.setattr("gftpl_mip.files.output._ignores_case", lambda folder: ignores_case)
    assert gftpl("learn reserves bids.csv --state out --trace OUT").status == (2 if ignores_case else 0)
