"""Two-stage programs in SMPS, against a newsvendor that is worked out by hand."""

import gzip
import itertools
import json
import random

import pytest

import gftpl_mip as g
from tests.conftest import seeds

CORE = """NAME news
ROWS
 N cost
 L room
 L stocked
 L wanted
 G least
COLUMNS
 order cost 1 room 1
 order stocked -1 least 1
 sold cost -3 stocked 1
 sold wanted 1
RHS
 B room 9 wanted 4
BOUNDS
 UP BND sold 20
ENDATA
"""
TIME = "TIME news\nPERIODS\n order room first\n sold stocked second\nENDATA\n"
EXPLICIT = (
    "TIME news\nPERIODS EXPLICIT\n first\n second\nROWS\n room first\n stocked second\n"
    "COLUMNS\n order first\n sold second\nENDATA\n"
)
DEMANDS = "INDEP DISCRETE\n B wanted 2 second 0.25\n B wanted 6 second 0.5\n B wanted 8 0.25\n"


@pytest.fixture
def program(write):
    def make(stoch=DEMANDS, core=CORE, time=TIME, name="news"):
        write(f"{name}.tim", time)
        write(f"{name}.sto", f"STOCH news\n{stoch}ENDATA\n")
        return write(f"{name}.cor", core)

    return make


def payoff(order, demand=4, price=3, kept=1, cap=20, fee=0, least=0):
    return price * min(kept * order, demand, cap) - order - fee if order >= least else float("-inf")


def assert_reads_as(path, *scenarios):
    problem, history = g.read_model(path, format="smps")
    assert history.weights.tolist() == pytest.approx([chance for chance, _ in scenarios])
    for order in (0, 1.5, 3, 5, 9):
        expected = sum(chance * payoff(order, **numbers) for chance, numbers in scenarios)
        assert problem.value({"order": order}, history) == pytest.approx(expected)


def test_independent_entries_of_every_kind_multiply_out(program):
    entries = {
        "demand": lambda one: f"B wanted {one}",
        "price": lambda one: f"sold cost {-one}",
        "kept": lambda one: f"order stocked {-one}",
        "cap": lambda one: f"UP BND sold {one}",
        "fee": lambda one: f"RHS cost {-one}",
        "least": lambda one: f"rhs1 least {one}",
    }
    for seed in seeds(4, 30):
        rng = random.Random(seed)
        values = {key: rng.sample([0, 1, 2, 2.5], 2) for key in rng.sample(sorted(entries), 3)}
        lines = (
            f" {entries[key](one)} second {chance}\n"
            for key in values
            for one, chance in zip(values[key], (0.25, 0.75), strict=True)
        )
        scenarios = [
            (
                0.25 ** picks.count(0) * 0.75 ** picks.count(1),
                {key: values[key][at] for key, at in zip(values, picks, strict=True)},
            )
            for picks in itertools.product((0, 1), repeat=3)
        ]
        assert_reads_as(program("INDEP DISCRETE\n" + "".join(lines), time=rng.choice([TIME, EXPLICIT])), *scenarios)


def test_a_scenario_inherits_from_its_parent(program):
    stoch = (
        "SCENARIOS\n SC a 'ROOT' 0.333333 second\n sold cost -5\n B wanted 1 least 1\n"
        "* a comment\n SC b a 0.333333 second\n\tB\twanted\t7\n SC c ROOT 0.333333 second\n"
    )
    first = {"price": 5, "demand": 1, "least": 1}
    assert_reads_as(program(stoch), (1 / 3, first), (1 / 3, first | {"demand": 7}), (1 / 3, {}))


def test_a_block_inherits_from_its_first_outcome_and_may_add_or_multiply(program):
    stoch = (
        "BLOCKS DISCRETE ADD\n BL day second 0.5\n B wanted 1\n sold cost -1\n BL day second 0.5\n B wanted -2\n"
        "INDEP DISCRETE MULTIPLY\n order stocked 0.5 second 1\n order stocked 9 second 0\n"
    )
    both = {"price": 4, "kept": 0.5}
    assert_reads_as(program(stoch), (0.5, both | {"demand": 5}), (0.5, both | {"demand": 2}))


def test_a_range_moves_with_its_side_and_a_row_may_have_a_columns_name(program):
    core = CORE.replace("BOUNDS", "RANGES\n R wanted 100\nBOUNDS").replace("least", "order")
    stoch = "SCENARIOS\n SC a ROOT 1 second\n B wanted 2 order 3\n"
    assert_reads_as(program(stoch, core), (1, {"demand": 2, "least": 3}))


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"time": TIME.replace("ENDATA", " sold wanted third\nENDATA")}, ["news.tim, line 5", "third stage"]),
        ({"time": TIME.replace(" sold stocked second\n", "")}, ["news.tim", "two stages"]),
        ({"time": TIME.replace("sold", "sale")}, ["line 4", "'sale' is no column"]),
        ({"time": TIME.replace("sold", "order")}, ["one stage has no column"]),
        ({"time": TIME.replace("ENDATA", "")}, ["cut short"]),
        ({"stoch": "INDEP NORMAL\n B wanted 4 second 1\n"}, ["news.sto, line 2", "'NORMAL'", "discrete"]),
        ({"stoch": "CHANCE\n"}, ["'CHANCE' cannot be read"]),
        ({"stoch": ""}, ["nothing in the file is random"]),
        ({"stoch": DEMANDS.replace("0.5", "0.7")}, ["line 3", "add up to 1.2"]),
        ({"stoch": DEMANDS.replace("0.5", "-0.5")}, ["line 4", "probability is -0.5"]),
        ({"stoch": DEMANDS.replace("B wanted 6", "sould wanted 6")}, ["line 4", "'sould' is no column"]),
        ({"stoch": DEMANDS.replace("wanted 6", "wonted 6")}, ["line 4", "'wonted' is no row"]),
        ({"stoch": DEMANDS.replace("wanted 6", "wanted six")}, ["line 4", "'six' is no number"]),
        ({"stoch": "SCENARIOS\n B wanted 3\n"}, ["line 3", "in no scenario"]),
        ({"stoch": "SCENARIOS\n SC a b 1 second\n"}, ["parent 'b'"]),
        ({"stoch": DEMANDS + "BLOCKS\n BL b second 1\n B wanted 3\n"}, ["'wanted' is set by 'B wanted' too"]),
        ({"stoch": "INDEP\n UP BND order 3 second 1\n"}, ["Round 1", "'order' is continuous from 0 to 3"]),
        ({"core": CORE.replace("sold wanted 1", "sold wanted one")}, ["news.cor, line 12"]),
    ],
)
def test_a_fault_is_refused_with_its_file_and_line(files, words, program, gftpl):
    gftpl("solve model", program(**files), "--format smps").refused(*words)


def test_the_files_are_found_beside_one_another(program, gftpl, write, tmp_path):
    program()
    write("news.STOCH.gz", gzip.compress((tmp_path / "news.sto").read_bytes()))
    (tmp_path / "news.sto").unlink()
    for given in ("news.cor", "news.tim --format smps", ". --format smps"):
        result = gftpl("solve model --json", given).json
        assert (result["action"], result["value"], result["status"]) == ({"order": 6}, 9, "optimal")
    gftpl("solve model news.cor --report news.tim").refused("news.tim")
    gftpl("solve model news.cor --decisions sold").refused("--decisions does not apply")
    gftpl("solve reserves news.cor --format smps").refused("instance of model")
    (tmp_path / "news.tim").unlink()
    gftpl("solve model news.cor").refused("news.tim: no such file")


def test_too_many_scenarios_can_be_sampled(program, gftpl):
    lines = (f" {entry} {at} second 0.005\n" for entry in ("B wanted", "sold cost") for at in range(200))
    program("INDEP DISCRETE\n" + "".join(lines))
    gftpl("solve model news.cor").refused("40,000 scenarios", "20,000", "--sample")
    assert "5 drawn scenarios" in gftpl("solve model news.cor --sample 5 --json").json["reading"]


def test_draws_follow_the_probabilities_and_the_seed(program):
    few, many, other = (
        g.read_model(program(), sample=count, seed=seed)[1] for count, seed in ((9, 1), (2000, 1), (9, 2))
    )
    assert list(few.observations) == list(many.observations)[:9] != list(other.observations)
    assert sum(weight for weight, one in many if one == {"wanted": 6}) == pytest.approx(0.5, abs=0.03)


def test_learn_plays_draws_and_goes_on_from_a_state(program, gftpl):
    program()
    assert gftpl("learn model news.cor --sample 4 --state state.json --json").json["rounds"] == 4
    parts, whole = (gftpl("learn model news.cor --sample 9 --json", more).json for more in ("--state state.json", ""))
    assert (parts["rounds"], parts["payoff"], parts["next_action"]) == (9, whole["payoff"], whole["next_action"])
    assert whole["certificate"] >= whole["regret"] - 1e-9 and whole["guarantee"]
    assert g.load_learner("state.json", g.make_oracle()).act() == whole["next_action"]


def test_bench_takes_a_folder_with_known_costs(program, gftpl, write, tmp_path):
    program()
    program(DEMANDS.replace("wanted 8", "wanted 6"), name="other")
    write("known.csv", "instance,cost\nnews,-9\nother.cor,-9\n")
    rows = gftpl("bench model . --format smps --known known.csv --oracle mip --json").json["rows"]
    assert [(row["value"], row["known"], row["status"]) for row in rows] == [(9, 9, "optimal")] * 2
    write("plan.json", json.dumps({"order": 2}))
    assert gftpl("evaluate model news.cor --action plan.json --json").json["value"] == 4
