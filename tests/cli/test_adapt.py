"""`learn --adapt` and `--expert`."""

import json

import pytest

from gftpl_mip.bench import contest

LEARN = "learn reserves --prices 1,2,3,4"


def log(amounts, first=0):
    return "auction,bidder,bid\n" + "".join(f"{at},ann,{bid}\n" for at, bid in enumerate(amounts, first))


@pytest.fixture
def days(write):
    write("high.csv", log([4] * 40))
    write("low.csv", log([2] * 40, 40))
    write("today.json", '{"ann": 1.5}')
    write("mine.py", "def last(history, context):\n    return history.observations[-1] if history else {}\n")


@pytest.mark.parametrize("options", ["--adapt", "--expert today.json --expert mine.py:last --batch 3"])
def test_a_log_in_parts_ends_as_one_run_does(options, gftpl, days):
    whole = gftpl(LEARN, "high.csv low.csv --json", options).json
    reordered = options.replace("today.json --expert mine.py:last", "mine.py:last --expert today.json")
    for day, given in (("high.csv", options), ("low.csv", reordered)):
        parts = gftpl(LEARN, day, "--json --state s.json", given).json
    assert [parts[key] for key in ("payoff", "adapt", "next_action")] == [whole["payoff"], whole["adapt"], {"ann": 2}]
    assert whole["regret"] <= whole["certificate"] < 0 and whole["guarantee"]


def test_the_summary_names_the_leader_and_what_each_expert_earned(gftpl, days):
    words = " ".join(gftpl(LEARN, "high.csv low.csv --expert today.json --expert mine.py:last").out.split())
    assert "leading expert mine.py:last, since round" in words and "today.json 80 0 120 " in words
    assert "mine.py:last 80 0 235 " in words and "times (1 without --adapt)" in words


def test_it_can_be_switched_on_but_not_off_and_experts_may_come_and_go(gftpl, days, tmp_path):
    gftpl(LEARN, "high.csv --state s.json")
    result = gftpl(LEARN, "low.csv --state s.json --expert today.json --json").json
    assert (result["rounds"], result["adapt"]["since_round"], result["next_action"]["ann"] <= 2) == (80, 41, True)
    assert (
        json.loads((tmp_path / "s.json").read_text())["content"]["learner"]["memory"]["action"] == result["next_action"]
    )
    gftpl(LEARN, "low.csv --state s.json").refused("s.json", "--adapt")
    ran = gftpl(LEARN, "low.csv --state s.json --adapt --json")
    assert "'today.json' is not given" in ran.err and ran.json["adapt"]["experts"] == result["adapt"]["experts"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--adapt --learner hedge", ["--adapt", "hedge"]),
        ("--expert mine.py", ["mine.py:FUNCTION"]),
        ("--expert mine.py:other", ["mine.py", "other(history, context)"]),
        ("--expert gone.json", ["gone.json"]),
        ("--expert today.json --expert ./today.json", ["today.json", "Rename"]),
        ("--expert today.json --trace today.json", ["today.json"]),
    ],
)
def test_faulty_options(options, words, gftpl, days):
    gftpl(LEARN, "high.csv", options).refused(*words)


def test_the_report_shows_the_experts_by_names_that_stay_text(gftpl, days, write, tmp_path):
    write("<b>$x$.json", '{"ann": 2, "zoe": 1}')
    write("more.csv", "auction,bidder,bid\nlast,bob,2\n")
    ran = gftpl(LEARN, "high.csv low.csv more.csv --expert <b>$x$.json --report r.html")
    page = (tmp_path / "r.html").read_text()
    assert "names 'zoe', absent from the log, and leaves 'bob' at the default" in ran.err
    assert "<b>" not in page and page.count("&lt;b&gt;$x$.json") >= 2 and "Gain over the default learner" in page


def test_bench_plays_the_adaptive_learner_and_keeps_its_rows_apart(gftpl, write, monkeypatch):
    def in_this_process(task):
        contest.prepare(task)
        return contest.compete(), 1.0, []

    monkeypatch.setattr("gftpl_mip.bench.run._watched", in_this_process)
    monkeypatch.setattr(contest, "tell", lambda _: None)  # there is no parent to tell
    monkeypatch.setattr("gftpl_mip.bench.saving.save_summary", lambda *_: None)
    write("log.csv", log([4] * 30 + [2] * 28))
    line = "bench reserves log.csv --prices 2,4 --oracle table --mode online --json"
    plain, adaptive = gftpl(line), gftpl(line, "--adapt")
    online = [[row for row in ran.json["rows"] if row["mode"] == "online"][-1] for ran in (plain, adaptive)]
    assert "skipped 1 " in adaptive.err and [row["adapt"] for row in online] == [False, True]
    assert online[1]["regret"] < online[0]["regret"]
    gftpl("bench --adapt --mode offline").refused("--adapt", "--mode")
