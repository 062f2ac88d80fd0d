"""Whatever a file holds, it gives a sound model or a refusal that names a line."""

import json
import random
import re

import pytest

import gftpl_mip as g
from gftpl_mip.files.model_formats import text as text_module
from gftpl_mip.files.model_formats.sameness import same_model
from gftpl_mip.problems.model.written import Written
from tests.conftest import ROOT
from tests.files.model_formats.reading import read

SAMPLES = [path.read_text() for path in sorted((ROOT / "tests" / "fixtures" / "models").iterdir())]
PIECES = [
    *"+ - <= >= = : ; [ ] ( ^ * \\ $ . -> 0 -1 1e400 1e30 inf -inf nan free End st gen bin Bounds max a n one".split(),  # noqa: SIM905
    *"ROWS RHS RANGES BOUNDS ENDATA OBJNAME OBJSENSE N E UP MI BV FR 'MARKER' 'INTORG' é ² {} \n \t".split(" "),  # noqa: SIM905
]
SMALL = "max\n p\nst\n p <= 1\nend\n"


def mutated(draw):
    parts = re.findall(draw.choice([r"\S+|\s+", r".*\n"]), draw.choice(SAMPLES))
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(parts))
        parts[at] = draw.choice(["", draw.choice(PIECES), draw.choice(parts), f"{parts[at]} {draw.choice(PIECES)} "])
    return "".join(parts)


def is_read(text):
    try:
        stored, _ = read(text)
    except g.InputError as error:
        assert 1 <= int(re.match(r"the stream, line (\d+): ", str(error))[1]) <= text.count("\n") + 1
        return False
    json.dumps(stored, allow_nan=False)
    if all(
        not whole or None in (lower, upper) or upper // 1 >= lower for _, lower, upper, _, whole in stored["columns"]
    ):
        Written.of(stored)
    return True


def test_damaged_files():
    draw = random.Random(0)
    assert 150 < sum(is_read(mutated(draw)) for _ in range(1000)) < 850


@pytest.mark.parametrize("filler", ["\n", " \n", " ", "[", "p(", "1", "ROWS\n"])
def test_long_runs_take_no_more_than_one_pass(filler):
    """A reader that looked back or ahead at each step would take minutes."""
    run = filler * (200_000 if filler.isspace() else 50_000)
    assert not is_read(run)
    assert is_read(SMALL.replace("st\n", f"st\n{run}\n")) == filler.isspace()


@pytest.mark.parametrize("text", [SMALL.replace(" p\n", "+p" * 99 + "\n"), "\\\n" * 99 + SMALL, "ROWS\n" + " N p" * 99])
def test_a_model_past_the_limit_is_refused(text, monkeypatch):
    monkeypatch.setattr(text_module, "MAX_MODEL_WORDS", 50)
    with pytest.raises(g.InputError, match=r"the stream: .*the limit is 50"):
        read(text)


def test_a_model_is_the_same_in_another_order_and_under_other_row_names():
    one, _ = read("max\n p + 2 q\nst\n r: p + 3 q <= 4\n s: q >= 1\nend")
    assert same_model(one, read("max\n 2 q + p\nst\n q >= 1\n p <= 1e30\n 3 q + p <= 4\nend")[0])
    assert not same_model(one, read("max\n p + 2 q\nst\n r: 3 p + q <= 4\n s: q >= 1\nend")[0])
