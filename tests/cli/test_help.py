"""`--help` shows what applies, and nothing else."""

import inspect
import re
import subprocess
import sys
from dataclasses import fields

import pytest
import typer

from gftpl_mip.cli.applicable import oracles_not_for
from gftpl_mip.cli.groups import flag
from gftpl_mip.cli.main import app
from gftpl_mip.cli.problem_options import ProblemOptions
from gftpl_mip.files.formats.published import FORMATS
from gftpl_mip.files.formats.sheets import FileOptions
from gftpl_mip.files.readers import find_reader, problem_names
from gftpl_mip.markets import generate, market_type
from gftpl_mip.oracles.registry import applies

COMMANDS = typer.main.get_command(app).commands
READING = {flag(one.name) for one in fields(ProblemOptions)}
NOT_FOR = {"learn": {"--continuous"}} | {command: {"--floor-column"} for command in ("evaluate", "export", "bench")}


def shown(ran):
    assert ran.status == 0, ran.err
    return set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", ran.out, re.MULTILINE))


def all_flags(command):
    return {"--help", *(one.opts[0] for one in COMMANDS[command].params if one.opts[0].startswith("--"))}


@pytest.mark.parametrize("problem", problem_names())
@pytest.mark.parametrize("command", ["solve", "learn", "evaluate", "export", "bench"])
def test_a_problems_help_has_the_options_that_its_reader_takes(command, problem, gftpl):
    formats = [name for name, form in FORMATS.items() if form.problem == problem] + ["smps"] * (problem == "model")
    taken = {*inspect.signature(find_reader(problem)).parameters, *FileOptions.__annotations__}
    taken -= {"format" * (not formats)}
    others = NOT_FOR.get(command, set()) | (set() if problem == "reserves" else {"--censored", "--simulate-censoring"})
    others |= set() if problem == "model" else {"--stochastic-values"}
    ran = gftpl(command, problem, "--help")
    assert shown(ran) == ((all_flags(command) - READING) | (READING & set(map(flag, taken)))) - others
    assert [name for name in [*FORMATS, "smps"] if name in ran.out] == formats
    assert not re.search("|".join({"reserves", "pricing", "allocation", "bidding"} - {problem}), ran.out)


@pytest.mark.parametrize("problem", problem_names())
def test_generate_shows_the_sizes_of_the_problems_market(problem, gftpl):
    sizes = {one: set(map(flag, inspect.signature(market_type(one)).parameters)) for one in problem_names()}
    others = set().union(*sizes.values()) - sizes[problem]
    assert shown(gftpl("generate", problem, "-h")) == all_flags("generate") - others


@pytest.mark.parametrize("problem", problem_names())
def test_the_oracles_listed_are_those_that_serve_the_problem(problem, gftpl):
    def listed(*words):
        text = " ".join(gftpl("solve", *words, "--help").out.replace("-\n", "-").split()).replace("- ", "-")
        return set(re.search(r"--oracle NAME (.*?), FILE", text)[1].split(", "))

    forms = [generate(problem, 2)[0], *[generate("reserves", 2, features=["a"])[0]] * (problem == "reserves")]
    served = {name for name in listed() if any(applies(name, form) for form in forms)}
    assert listed(problem) == served == listed() - set(oracles_not_for(problem))


@pytest.mark.parametrize("command", COMMANDS)
def test_without_a_problem_every_option_is_shown(command, gftpl):
    assert shown(gftpl(command, "--help")) == all_flags(command) - NOT_FOR.get(command, set())


def test_the_problem_is_found_wherever_it_stands_and_options_come_in_sections(gftpl):
    text = gftpl("solve reserves --help").out
    assert text == gftpl("solve -h --sheet pricing reserves log.csv").out
    assert text.startswith("Usage: gftpl solve reserves FILE...")
    sections = ["Arguments", "The problem", "Headings", "The file", "The oracle", "Options", "Output"]
    assert re.findall(r"^(\w[\w ]+):$", text, re.MULTILINE) == sections
    general = gftpl("solve --help").out
    assert general == gftpl("solve unheard-of --help").out and re.search(
        r"--units S +\(allocation, reserves\)", general
    )


def test_a_problems_help_loads_nothing_heavy():
    code = (
        "import sys; from gftpl_mip.cli.main import run; run(['bench', 'pricing', '--help']); "
        "print([name for name in ('numpy', 'pyarrow', 'gftpl_mip.plugins.entry_points') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split()[-1] == "[]"


def test_a_usage_error_is_whole_sentences_with_a_remedy(gftpl):
    gftpl("learn bids.csv").refused("Give the problem and then the log, as in: gftpl learn reserves bids.csv")
    gftpl("solve reserves bids.csv --holdout 30%").refused("--holdout", ". See: gftpl solve --help")
