import json
import shutil
import sys
from functools import partial
from pathlib import Path

import pytest
from pytest import approx

import gftpl_mip as g
from tests.cases import VARIANTS, played
from tests.conftest import GFTPL, posix_only
from tests.warm_processes import finish, launch

FIXTURE = Path(__file__).parent.parent / "fixtures" / "state-version-1.json"
KEYS = ("rounds", "payoff", "next_action", "scale")
PRICES = "--grid 6 --max-price 1"


def in_parts(folder, *ends, newcomer="b3", joins=12):
    """Rewrite log.csv so that one name comes late, and cut it into overlapping files."""
    header, *rows = (folder / "log.csv").read_text().splitlines(keepends=True)
    rows = [row for row in rows if int(row.split(",")[0]) > joins or newcomer not in row]
    (folder / "log.csv").write_text(header + "".join(rows))
    for at, (first, last) in enumerate(zip((0, *ends), (*ends, 10**6), strict=True)):
        (folder / f"part{at}.csv").write_text(
            header + "".join(row for row in rows if first - 2 < int(row.split(",")[0]) <= last)
        )
    return [f"part{at}.csv" for at in range(len(ends) + 1)]


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        *(
            ("reserves", options)
            for options in ("", "--batch 7", "--solver scip", "--learner ftl", "--learner adahedge")
        ),
        ("reserves", "--redraw --horizon 40"),
        ("reserves", "--learner hedge --horizon 40"),
        ("reserves", "--oracle roughgarden-wang"),
        ("reserves --features f,h --bidders 3", ""),
        *((problem, "") for problem in ("pricing", "levels", "allocation", "bidding")),
    ],
)
def test_a_log_in_parts_ends_as_one_run_does(problem, options, gftpl, tmp_path):
    grid = "" if problem == "allocation" else "--grid 5"
    name, _, *flags = gftpl(f"generate {problem} -o log.csv --rounds 40 {grid} --json").json["arguments"]
    parts = in_parts(tmp_path, 10, 25, newcomer="item3" if name in ("pricing", "bidding") else "b3")
    whole = gftpl(f"learn {name} log.csv --json {options}", *flags).json
    for part in (*parts, parts[1]):
        ran = gftpl(f"learn {name} {part} --state state.json --json {options}", *flags)
    assert [ran.json[key] for key in KEYS] == [whole[key] for key in KEYS]
    assert (ran.json["regret"], ran.json["certificate"]) == approx((whole["regret"], whole["certificate"]))
    assert "already learned" in ran.err


@pytest.fixture
def started(gftpl, tmp_path, tmp_path_factory):
    """A state that has learned part0.csv, and the result of learning everything. The files are made once."""
    if not (made := tmp_path_factory.getbasetemp() / "started").exists():
        gftpl("generate reserves -o log.csv --rounds 60")
        in_parts(tmp_path, 20, 40)
        gftpl(f"learn reserves part0.csv {PRICES} --state state.json")
        (tmp_path / "whole.json").write_text(gftpl(f"learn reserves log.csv {PRICES} --json").out)
        shutil.copytree(tmp_path, made)
    shutil.copytree(made, tmp_path, dirs_exist_ok=True)
    return tmp_path / "state.json", json.loads((made / "whole.json").read_text())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("reserves part1.csv --grid 7 --max-price 1", "--grid"),
        ("reserves part1.csv --grid 6 --max-price 2", "--max-price"),
        ("reserves part1.csv", "--grid"),
        (f"levels part1.csv {PRICES}", "the problem"),
        *(
            (f"reserves part1.csv {PRICES} {one}", one.split()[0])
            for one in (
                "--seed 1",
                "--units 2",
                "--scale 3",
                "--batch 2",
                "--learner ftl",
                "--group-column bidder",
                "--oracle greedy",
            )
        ),
    ],
)
def test_changed_settings_are_refused_by_name(arguments, words, started, gftpl):
    before = started[0].read_bytes()
    gftpl(f"learn {arguments} --state state.json").refused(words, "has changed")
    assert started[0].read_bytes() == before


def test_the_same_id_with_other_bids_is_an_error(started, gftpl, write):
    before = started[0].read_bytes()
    gftpl(
        "learn reserves",
        write("other.csv", "auction,bidder,bid\n99,b1,1\n3,b1,0.123\n"),
        f"{PRICES} --state state.json",
    ).refused("'3'")
    assert started[0].read_bytes() == before


def test_a_list_chosen_from_the_first_file_stays(gftpl, tmp_path):
    gftpl("generate reserves -o log.csv --rounds 20 --bidders 3")
    first, second = (gftpl(f"learn reserves {part} --state state.json --json").json for part in in_parts(tmp_path, 10))
    assert first["prices"] == second["prices"]


@pytest.mark.parametrize("options", ["reserves", "reserves --learner adahedge", "reserves --batch 3", "levels"])
def test_observed_prices_grow_with_each_file(options, gftpl, write):
    problem, _, options = options.partition(" ")
    for rows in ("0,a,0\n", "1,a,0\n1,b,2\n", "2,a,3\n3,a,500\n4,a,500\n4,c,1\n"):
        day = write("day.csv", "auction,bidder,bid\n" + rows)
        result = gftpl("learn", problem, day, f"--prices observed --state state.json --json {options}").json
    assert (result["rounds"], result["hindsight"]["value"]) == (5, 1002)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: text[:-40],
        lambda text: text.replace('"payoff":', '"payoff":1'),
        lambda text: "[1]",
        lambda text: text.replace('"version": 2', '"version": 3'),
    ],
)
def test_a_damaged_state_is_left_as_it_is(damage, started, gftpl):
    started[0].write_text(damaged := damage(started[0].read_text()))
    gftpl(f"learn reserves part1.csv {PRICES} --state state.json").refused("state.json")
    assert started[0].read_text() == damaged


LEARN = ["learn", "reserves", "log.csv", *PRICES.split(), "--state", "state.json", "--json"]
KILL_AT = """
import os, signal, sys
from gftpl_mip.cli.main import main
name, after = sys.argv.pop(1), sys.argv.pop(1) == "after"
real = getattr(os, name)
def dying(*arguments):
    after and real(*arguments)
    os.kill(os.getpid(), signal.SIGKILL)
setattr(os, name, dying)
main()
"""


@posix_only
@pytest.mark.parametrize("moment", [("fsync", "before"), ("replace", "before"), ("replace", "after")])
def test_a_kill_while_saving_loses_and_doubles_nothing(moment, started, gftpl, tmp_path):
    assert finish([sys.executable, "-c", KILL_AT, *moment, *LEARN])[0] == -9
    assert g.load_learner(started[0]).rounds == (60 if "after" in moment else 20)
    assert [gftpl(*LEARN).json[key] for key in KEYS] == [started[1][key] for key in KEYS]
    assert not list(tmp_path.glob(".*tmp"))


@posix_only
def test_a_full_disk_leaves_the_old_state(started):
    import resource

    before = started[0].read_bytes()
    small_disk = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (len(before), len(before)))
    status, output, errors = finish([*GFTPL, *LEARN], preexec_fn=small_disk)
    assert (status, output, started[0].read_bytes()) == (2, "", before)
    assert "state.json: cannot be written" in errors


def test_runs_at_once_take_turns(started):
    runs = [launch([*GFTPL, *LEARN[:2], part, *LEARN[3:]]) for part in ("part1.csv", "part2.csv", "part1.csv")]
    assert [run.wait() for run in runs] == [0, 0, 0]
    assert g.load_learner(started[0]).rounds == 60


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_python_learner_saves_and_loads(variant, tmp_path):
    problem, rounds = played(variant, 2, 14)
    learner = g.GeneralizedFTPL(problem, g.make_oracle(), seed=8)
    list(g.play(learner, rounds[:6]))
    g.save_learner(learner, tmp_path / "state.json")
    loaded = g.load_learner(tmp_path / "state.json")
    assert [one.payoff for one in g.play(loaded, rounds[6:])] == approx(
        [one.payoff for one in g.play(learner, rounds[6:])]
    )
    assert (loaded.scale, loaded.certificate) == approx((learner.scale, learner.certificate))


def test_a_version_1_state_opens_whole_and_goes_on(gftpl, write, tmp_path):
    content, learner = (
        json.loads(FIXTURE.read_text())["content"],
        g.load_learner(shutil.copy(FIXTURE, tmp_path / "state.json")),
    )
    assert (
        list(learner.history.observations)
        == content["rounds"]
        == [{"ann": 3, "bob": 1}, {"bob": 2}, {"ann": 2.5, "bob": 2}]
    )
    assert (learner.payoff, learner.act()) == (
        content["learner"]["memory"]["payoff"],
        content["learner"]["memory"]["leader"],
    )
    result = gftpl(
        "learn reserves",
        write("new.csv", "auction,bidder,bid\nb,bob,2\nd,cy,3\n"),
        "--prices 1,2,3 --state state.json --json",
    ).json
    assert (result["rounds"], result["payoff"]) == (4, learner.payoff + 1)


@pytest.mark.parametrize("prices", ["--prices 1,2,3", "--prices observed", "--grid 3", ""])
@pytest.mark.parametrize(
    ("problem", "header"),
    [("pricing --supply cake=1", "round,items,value"), ("bidding --valuation v.csv", "round,item,price")],
)
def test_a_day_without_some_item_is_learned(problem, header, prices, gftpl, write):
    write("v.csv", "items,value\ncake,5\n")
    name, options = problem.split(" ", 1)
    for day, item in enumerate(["tea", "cake", "tea", "cake"]):
        ran = gftpl(
            "learn", name, write("day.csv", f"{header}\n{day},{item},2\n"), options, prices, "--state s.json --json"
        )
        assert ran.json["rounds"] == day + 1
        assert ("'cake'" in ran.err) == (item == "tea")


def test_ctrl_c_while_learning_says_that_nothing_was_saved(gftpl, write, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    write("monday.csv", "auction,bidder,bid\nm1,ann,3\n")
    write("tuesday.csv", "auction,bidder,bid\nt1,ann,2\n")
    assert gftpl("learn reserves monday.csv --prices 1,2,3 --state state.json").status == 0
    before = (tmp_path / "state.json").read_bytes()
    monkeypatch.setattr(g.GeneralizedFTPL, "observe", interrupt)
    stopped = gftpl("learn reserves tuesday.csv --prices 1,2,3 --state state.json")
    assert (stopped.status, (tmp_path / "state.json").read_bytes()) == (130, before)
    assert "nothing was saved to state.json" in stopped.err
