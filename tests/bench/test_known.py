import json
import shutil

import pandas as pd
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.bench.records import beside_known, matched, warn_of_conflicts
from gftpl_mip.files.options.known import Known, read_known
from tests.conftest import ROOT


@pytest.mark.parametrize(
    "written, value, standing",
    [
        ("12082.0", 12081.6, "level"),
        ("12082.0", 12082.4, "level"),
        ("12082.0", 12082.6, "record"),
        ("12082.0", 12081.4, "short"),
        ("1365000.0", 1365049, "level"),
        ("1365000.0", 1365051, "record"),
        ("1013470", 1013469, "short"),
        ("5000136648", 5000136649, "record"),
        ("35004.30", 35004.31, "record"),
        ("4167.2", 4167.25, "level"),
        ("１２０８２.０", 12082.6, "record"),
        ("1.2e3", 1240, "level"),
        ("0.0050", 0.0051, "record"),
        ("-6080", -6079, "record"),
        ("-6080", -6081, "short"),
        ("0", -1, "short"),
        ("0", 0, "level"),
    ],
)
def test_a_distance_allows_for_the_digits_given(written, value, standing, write):
    known = read_known(write("known.csv", f"instance,value\na,{written}\n"))["a"]
    found = beside_known({"mode": "offline", "value": value}, known)
    assert found["record"] == (standing == "record")
    assert found["known_gap"] == (0 if standing == "level" else approx((known.value - value) / (abs(known.value) or 1)))


def test_known_values_come_in_any_table(write):
    expected = {"a": Known(1234.5, 0.05, True), "b": Known(7, 0.5)}
    assert read_known(write("k.csv", "\ufeffInstance;Value;Proven\r\na;1.234,5;Yes\r\nb;7;\r\nc;;no\r\n")) == expected
    frame = pd.DataFrame({"instance": ["a", "b"], "value": ["1234.5", "7"], "proven": [True, False]})
    assert read_known(frame) == expected
    assert read_known({"a": 1234.5, "b": 7}) == {"a": Known(1234.5, 0.05), "b": Known(7, 0.5)}
    assert read_known(write("k.csv", "instance,cost\na,12\n")) == {"a": Known(-12, 0.5)}


@pytest.mark.parametrize(
    "text, words",
    [
        ("name,best\na,1\n", "instance and value"),
        ("instance,value\na,lots\n", "row 2.*no number"),
        ("instance,value\na,1\na,2\n", "row 3.*twice"),
        ("instance,value,proven\na,1,maybe\n", "row 2.*true or false"),
        ("instance;value\na;1.234\n", "row 2.*may be"),
    ],
)
def test_bad_known_values_are_refused(text, words, write):
    with pytest.raises(g.InputError, match=words):
        read_known(write("known.csv", text))


def test_a_known_value_goes_to_the_instance_whose_path_ends_like_it():
    known = {"x/a.txt": 1, "y\\a.txt": 2, "b": 3, "e_0": 4, "z/c.txt": 5}
    labels = ["s/x/a.txt", "s/y/a.txt", "s/w/a.txt", "s/b.txt.gz", "e_0.1.txt", "c.txt"]
    with pytest.warns(g.GftplWarning, match=r"s/w/a\.txt.*e_0\.1\.txt"):
        assert matched(labels, known) == {"s/x/a.txt": 1, "s/y/a.txt": 2, "s/b.txt.gz": 3, "c.txt": 5}
    for unclear in (["a.txt"], ["x/b", "y/b"]):
        with pytest.raises(g.InputError, match="unclear"):
            matched(unclear, known)
    with pytest.raises(g.InputError, match="none of"):
        matched(["d.txt"], known)


def test_a_conflict_with_a_proof_is_a_warning_and_no_record():
    proven, run = Known(10_000, 0.005, True), {"instance": "a", "mode": "offline", "best_bound": None}
    assert beside_known(run | {"value": 10_000.5}, proven)["record"]
    assert not beside_known(run | {"value": 10_002}, proven)["record"]
    with pytest.warns(g.GftplWarning, match="listed as proven"):
        warn_of_conflicts([run | {"value": 10_002}], {"a": proven})
    with pytest.warns(g.GftplWarning, match="no action earns over 9,000"):
        warn_of_conflicts([run | {"value": 8000, "best_bound": 9000}], {"a": proven})


def test_a_folder_is_one_instance_a_file_and_each_action_can_be_checked(gftpl, write, tmp_path):
    (tmp_path / "suite").mkdir()
    write("suite/one.txt", "2 2 3\n0 0 5.04\n1 0 3\n1 1 2\n")
    write("suite/two.txt", "1 1 1\n0 0 9\n")
    write("suite/best.csv", "instance,value,proven\nsuite/one.txt,7.0,true\nsuite/two.txt,8.0,false\n")
    reading = "--format fernandes --continuous"
    command = f"bench pricing suite {reading} --known suite/best.csv --oracle mip -o suite/out --jobs 2"
    result = gftpl(command, "--json").json
    figures = [(row["value"], row["known"], row["known_gap"], row["record"]) for row in result["rows"]]
    assert figures == [(approx(7.04), 7, 0, False), (9, 8, -0.125, True)] and result["league"][0]["records"] == 1
    for row in result["rows"]:
        checked = gftpl("evaluate pricing", row["instance"], reading, "--json --action", row["action_file"])
        assert checked.json["value"] == row["value"]
    again = gftpl(command, "--rank integral --report suite/out/page.html")
    assert "skipped 2" in again.err and again.out.count("+12.50%  new record") == 1
    assert "new record" in (tmp_path / "suite/out/page.html").read_text()
    assert all("records" in (tmp_path / "suite/out" / name).read_text() for name in ("league.md", "league.tex"))
    gftpl(command, "--report suite/best.csv").refused("overwritten")
    gftpl(command, "--rank luck").refused("--rank gap or integral")


@pytest.mark.laid_out
def test_the_rows_of_the_first_release_open_whole_and_are_not_run_again(gftpl, write, tmp_path):
    bids = "1,b2,0.2445 2,b1,0.1278 3,b1,0.2851 3,b2,0.2568 4,b1,0.2519 5,b1,0.1805 5,b2,0.1664 6,b1,0.3113 6,b2,0.2089"
    write("log.csv", "\n".join(["auction,bidder,bid", *bids.split()]))
    write("mine.py", "def lowest(problem, history):\n    return next(problem.actions())\n")
    released = ROOT / "tests" / "fixtures" / "bench-rows-version-1.jsonl"
    shutil.copy(released, tmp_path / "rows.jsonl")
    rows = gftpl("bench reserves log.csv --grid 4 --max-price 1 --oracle mine.py:lowest -o . --json").json["rows"]
    assert (tmp_path / "rows.jsonl").read_bytes() == released.read_bytes()
    for row, old in zip(rows, map(json.loads, released.read_text().splitlines()), strict=True):
        assert all(row[key] == old[key] for key in old.keys() - {"version", "key", "instance_key", "time_limit"})
    assert rows[0]["status"] == "optimal" and rows[0]["primal_integral"] == rows[0]["seconds"]


def test_a_table_with_no_known_value_gets_a_warning(write):
    with pytest.warns(g.GftplWarning, match="no row has a 'value'"):
        assert read_known(write("known.csv", "instance,value\nfirst.txt,\n")) == {}
