"""Files of a Python model's rounds that overlap, with no column headed `round`."""

import json

import pytest

import gftpl_mip as g
from gftpl_mip.files.layouts.overlap import overlap
from tests.cli.test_model import PYTHON

LEARN = "--model my.py:problem --state state.json --json"


def rounds(text, heading="day"):
    return [
        {heading: int(day) if day.isdigit() else day, "need": need}
        for day, need in (one.split("=") for one in text.split())
    ]


@pytest.mark.parametrize(
    ("learned", "given", "old", "is_doubtful"),
    [
        ("1=a 2=b 3=c", "2=b 3=c 4=d", [0, 1], False),
        ("3=c 2=b 1=a", "4=d 3=c 2=b", [1, 2], False),
        ("mon=a tue=b", "tue=b wed=b", [0], False),
        ("1=a 2=b 3=c 4=d 5=e", "5=e 6=f", [0], False),
        ("1=a 2=b 30=c", "30=c 1=a 2=x", [0], False),
        ("1=a 1=b 2=a 2=c", "2=a 2=c 3=a", [0, 1], False),
        ("1=a 2=b 2=b 3=c", "2=b 3=c 4=d", [0, 1], False),
        ("2031-05-01=a 2031-05-02=b 2031-05-03=c", "2031-05-02=b 2031-05-03=x", [0], True),
        ("mon=a tue=b wed=c", "mon=x tue=b wed=c", [], False),
        ("mon=a tue=b wed=c", "mon=a tue=x wed=c", [], True),
        ("mon=a tue=b wed=c thu=d fri=e", "mon=a", [], True),
        ("5=e 4=d 3=c 2=b 1=a", "7=g 6=f 5=e", [], True),
        ("mon=a tue=b mon=a tue=b", "mon=a tue=b mon=x", [], True),
    ],
)
def test_a_round_is_old_only_if_those_around_it_bear_that_out(learned, given, old, is_doubtful):
    learned, given = rounds(learned), rounds(given)
    places, doubt = overlap(learned, given)
    assert (list(places), doubt) == (old, "day" if is_doubtful else None)
    assert all(learned[place] == given[at] for at, place in places.items())


def test_a_column_that_names_no_period_is_no_id():
    assert overlap(rounds("1=a 2=b", "store"), rounds("2=b 3=c", "store")).places == {}


@pytest.mark.parametrize("option", ["", "--round-column day"])
def test_overlapping_files_are_learned_once_and_build_gets_the_day(option, gftpl, write):
    write("my.py", PYTHON), write("one.csv", "day,need\n1,2\n2,4\n3,4\n"), write("two.csv", "day,need\n3,4\n4,4\n")
    gftpl("learn model one.csv", LEARN)
    for _ in range(2):
        assert gftpl("learn model two.csv", LEARN, option).json["rounds"] == 4
    assert [one["day"] for one in g.load_learner("state.json", problem=_problem()).history.observations] == [1, 2, 3, 4]


def _problem():
    return g.read_model("one.csv", model="my.py:problem")[0]


@pytest.mark.parametrize("option", ["", "--round-column file,day"])
def test_a_weekday_that_comes_round_again_loses_no_round(option, gftpl, write):
    write("my.py", PYTHON), write("one.csv", "day,need\nmon,2\ntue,4\n"), write("two.csv", "day,need\nmon,1\ntue,4\n")
    gftpl("learn model one.csv", LEARN, option)
    assert gftpl("learn model two.csv", LEARN, option).json["rounds"] == 4


def test_records_overlap_as_rows_do(gftpl, write):
    write("my.py", PYTHON)
    for days, total in (([1, 2], 2), ([2, 3], 3)):
        write("log.json", json.dumps([{"date": f"2031-01-0{day}", "need": 3} for day in days]))
        assert gftpl("learn model log.json", LEARN).json["rounds"] == total


def test_overlapping_files_given_together_get_a_warning(gftpl, write):
    write("my.py", PYTHON), write("one.csv", "day,need\n1,2\n2,4\n"), write("two.csv", "day,need\n2,4\n3,4\n")
    assert "two.csv, row 2: one.csv has this round too" in gftpl("learn model one.csv two.csv", LEARN).err
