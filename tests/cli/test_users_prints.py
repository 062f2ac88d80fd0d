"""Whatever a user's code prints goes to standard error."""

import json
import subprocess

import pytest

from tests.cli.test_model import NEEDS, PYTHON
from tests.conftest import GFTPL, posix_only

CHATTY = PYTHON.replace(
    "def build(day):", "import os\nprint('chat')\ndef build(day):\n    print('chat'), os.write(1, b'chat')"
)
ORACLE = "print('chat')\ndef first(problem, history):\n    print('chat')\n    return {'stock': 4}\n"
GIVEN = "model needs.csv --model my.py:problem"


@pytest.mark.parametrize("option", ["--json", ""])
@pytest.mark.parametrize(
    "command",
    [
        f"evaluate {GIVEN} --action action.json",
        f"export {GIVEN} -o out.lp",
        f"solve {GIVEN} --oracle mine.py:first",
        f"learn {GIVEN} --oracle mine.py:first",
    ],
    ids=lambda command: command.split()[0],
)
def test_prints_stay_out_of_the_result(command, option, gftpl, write):
    write("my.py", CHATTY), write("mine.py", ORACLE), write("needs.csv", NEEDS), write("action.json", '{"stock": 4}')
    ran = gftpl(command, option)
    assert (ran.status, "chat" in ran.out, "chat" in ran.err) == (0, False, True)
    assert ran.json if option else ran.out


@posix_only
def test_so_do_prints_at_exit_and_from_c(write, tmp_path):
    late = "import atexit, ctypes\natexit.register(print, 'chat')\nctypes.CDLL(None).printf(b'chat')\n"
    write("my.py", late + PYTHON), write("needs.csv", NEEDS)
    ran = subprocess.run(
        [*GFTPL, *f"export {GIVEN} -o out.lp --json".split()], cwd=tmp_path, capture_output=True, check=True
    )
    assert (json.loads(ran.stdout)["file"], ran.stderr.count(b"chat")) == ("out.lp", 2)
