"""`--features` for every problem, and `decide`."""

import json

import pandas as pd
import pytest
from pytest import approx

import gftpl_mip as g

LOG = "auction,bidder,bid,day,rain\n" + "".join(
    f"{at},ann,{4 if at % 3 == 0 else 2},{'<Sat>' if at % 3 == 0 else '=1'},{at * 7 % 5 or ''}\n" for at in range(60)
)
RESERVES = "reserves log.csv --prices 1,2,3,4 --features day,rain"


@pytest.mark.parametrize("problem", ["reserves", "pricing", "levels", "allocation", "bidding", "model"])
def test_every_problem_solves_learns_and_evaluates(problem, gftpl, write, tmp_path):
    small = {"reserves": "--bidders 2", "levels": "--bidders 2", "allocation": "--bidders 2"}.get(problem, "--items 2")
    arguments = gftpl(f"generate {problem} -o log.csv --rounds 6 {small} --json").json["arguments"]
    frame = pd.read_csv(tmp_path / "log.csv")
    frame.assign(shop=frame.iloc[:, 0].map(lambda one: ["north", "south", None][one % 3])).to_csv(
        "log.csv", index=False
    )
    ran = gftpl("solve", *arguments, "--features shop --depth 1 --json")
    write("tree.json", ran.out)
    assert ran.json["status"] == "optimal" and sum(ran.json["tree"]["rounds"]) == 6
    assert ran.json["tree"]["values"] == {"shop": ["north", "south", None]}
    assert gftpl("evaluate", *arguments, "--features shop --action tree.json --json").json["value"] == approx(
        ran.json["value"]
    )
    learned = gftpl("learn", *arguments, "--features shop --depth 1 --state s.json --json").json
    assert learned["hindsight"]["value"] == approx(ran.json["value"]) and learned["regret"] <= learned["certificate"]
    assert g.load_learner("s.json").act() == learned["next_action"]


def test_the_holdout_prints_rules_and_says_that_the_features_earned_their_place(gftpl, write, tmp_path):
    write("log.csv", LOG)
    words = " ".join(gftpl("solve", RESERVES, "--holdout 0.4 --report r.html").out.split())
    assert "day is <Sat> 12 4 day is not <Sat> 24 2" in words and "rain left out" in words
    assert "the best fixed action 48" in words and "The features earned their place." in words
    page = (tmp_path / "r.html").read_text()
    assert "<Sat>" not in page and "The tree" in page and page.count("day is &lt;Sat&gt;") == 2
    useless = gftpl("solve reserves log.csv --features rain --holdout 0.4 --json").json
    assert useless["holdout"]["features_help"] is False and "action" in useless["action"]["tree"]


def test_nothing_fitted_has_seen_the_later_rounds(gftpl, write):
    write("log.csv", LOG + "".join(f"late {at},ann,9,Sun,77\n" for at in range(20)))
    result = gftpl("solve reserves log.csv --features day,rain --depth 1 --holdout 0.25 --json").json
    assert (
        result["tree"]["values"] == {"day": ["<Sat>", "=1"], "rain": [1, 2, 3, 4, None]} and max(result["prices"]) == 4
    )


def test_a_tree_is_the_default_only_where_an_or_cannot_be_had(gftpl, write):
    write("flags.csv", "auction,bidder,bid,f\n1,ann,3,yes\n2,ann,1,no\n")
    write("more.csv", "auction,bidder,bid,f\n3,ann,3,2\n")
    kinds = [
        gftpl("solve reserves --features f --json", line).json["action"]["policy"]
        for line in ("flags.csv", "more.csv", "flags.csv --depth 1")
    ]
    assert kinds == ["or", "tree", "tree"]
    for day in ("more.csv", "flags.csv"):
        assert gftpl("learn reserves --prices 1,3 --features f --state s.json --json", day).json["tree"]["depth"] == 4
    gftpl("learn reserves flags.csv --prices 1,3 --features f --depth 2 --state s.json").refused("--depth")


def test_cells_are_judged_alone(write):
    log = write(
        "log.csv", "auction;bidder;bid;f\n1;a;1,5;-2,5\n1;b;1;\n2;a;1;TRUE\n3;a;1;n/a\n4;a;1;007\n5;a;1;2024-05-01\n"
    )
    assert [one[0]["f"] for one in g.read_levels(log, features="f")[1].observations] == [-2.5, 1, None, 7, "2024-05-01"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("levels log.csv --features day --policy or", ["reserves alone", "tree"]),
        ("reserves log.csv --features day --policy and --depth 1", ["--depth", "tree"]),
        ("reserves log.csv --features day --policy forest", ["'forest'", "tree"]),
        ("reserves log.csv --depth 2", ["--features"]),
        ("levels log.csv --features dya", ["'dya'", "--features"]),
        ("levels odd.csv --features f", ["odd.csv, row 3", "'f' changes within auction '1'"]),
        ("model odd.csv --model m.lp --features bid", ["'bid'", "not known before"]),
    ],
)
def test_faulty_features(line, words, gftpl, write):
    write("log.csv", LOG)
    write("odd.csv", "auction,bidder,bid,f\n1,a,1,x\n1,b,2,y\n")
    write("m.lp", "Maximize\n bid\nBinary\n bid\nEnd\n")
    gftpl("solve", line).refused(*words)


def test_decide_takes_a_result_or_a_state_and_writes_safe_csv(gftpl, write, tmp_path):
    write("log.csv", LOG)
    write("next.csv", "id,rain,day\nt1,,<Sat>\nt2,3,=1\nt3,3,<sat>\n")
    write("tree.json", gftpl("solve", RESERVES, "--json").out)
    gftpl("learn", RESERVES, "--adapt --batch 10 --state s.json --report r.html")
    for policy in ("tree.json", "s.json"):
        ran = gftpl("decide", policy, "next.csv --json -o out.csv")
        assert [row["action.ann"] for row in ran.json["rows"]] == [4, 2, 2] and "row 4: 'day' is '<sat>'" in ran.err
    assert (tmp_path / "out.csv").read_text().splitlines()[::2] == [
        "id,rain,day,rule,action.ann",
        "t2,3,'=1,day is not <Sat>,2.0",
    ]
    frame = pd.DataFrame({"day": [None, "<Sat>"]}, index=[7, 9])
    assert g.decide(g.load_learner("s.json"), frame)["action.ann"].to_dict() == {7: 2, 9: 4}
    assert gftpl("evaluate reserves log.csv --action tree.json --json").json["value"] == 160
    gftpl("decide tree.json", write("bad.csv", "id,rain\n1,2\n")).refused("bad.csv", "'day'")
    assert "row 2: an empty row" in gftpl("decide tree.json", write("gap.csv", "rain,day\n1,x\n,\n1,x\n")).err
    gftpl("decide tree.json next.csv -o next.csv").refused("next.csv", "overwritten")


def test_decide_takes_an_or_and_a_plain_action(gftpl, write):
    policy = {"policy": "or", "features": ["f", "h"], "matched": {"ann": 3}, "otherwise": {"ann": 1}}
    frame = pd.DataFrame({"f": [0, 1], "h": ["no", "no"]})
    assert g.decide(policy, frame)["action.ann"].tolist() == [1, 3]
    assert g.decide({"ann": 2}, frame)["action.ann"].tolist() == [2, 2]
    gftpl("decide", write("or.json", json.dumps(policy)), write("t.csv", "f,h\n0,2\n")).refused("row 2", "0 or 1")


def test_a_model_in_python_goes_on_from_its_state_and_a_small_tree_is_exported(gftpl, write):
    source = "from tests.models import bakery\nimport gftpl_mip as g\n"
    write("m.py", source + "problem = g.ModelProblem(lambda day: bakery(day['demand']), ['baked'], {'demand': 3})\n")
    for first in (0, 3):
        write(
            "days.csv",
            "round,shop,demand\n"
            + "".join(f"{at},{'ab'[at % 2]},{2 + 5 * (at % 2)}\n" for at in range(first, first + 4)),
        )
        result = gftpl(
            "learn model days.csv --model m.py:problem --features shop --no-caution --state s.json --json"
        ).json
    assert result["rounds"] == 7 and g.decide("s.json", pd.DataFrame({"shop": ["a", "b"]}))[
        "action.baked"
    ].tolist() == [2, 7]
    assert (
        gftpl("export model days.csv --model m.py:problem --features shop --depth 1 -o t.lp --json").json["columns"]
        == 61
    )
