"""How `auto` chooses its methods and shares its limits."""

import subprocess
import sys


def test_narrowing_is_found_in_a_process_that_has_built_no_model():
    code = (
        "import gftpl_mip as g; from gftpl_mip.formulations.modelling.narrowing import narrow; "
        "from gftpl_mip.processes.deadline import Deadline; "
        "problem, history = g.Reserves(['ann'], [1, 2, 3]), g.History([{'ann': 2}]); "
        "print(*narrow(problem, history, problem.box, Deadline())[0])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["1"]
