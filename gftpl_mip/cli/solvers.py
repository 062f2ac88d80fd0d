"""`gftpl solvers`"""

from typing import Any

from gftpl_mip.cli import terminal
from gftpl_mip.cli.oracle_options import AsJson
from gftpl_mip.report.wording import Grid


def solvers(as_json: AsJson = False) -> None:
    """Try each solver, and say how to install any that is missing."""
    from concurrent.futures import ThreadPoolExecutor

    from gftpl_mip.oracles.solvers import pulp_names, solver_names

    with ThreadPoolExecutor(4) as pool:
        through_pulp, tried = pool.submit(pulp_names), list(pool.map(_tried, solver_names()))
    if as_json:
        return terminal.show_json({"solvers": tried, "pulp": through_pulp.result()})
    rows = [[one["name"], "yes" if one["works"] else "no", one["version"] or "", one["note"] or ""] for one in tried]
    terminal.show_grid(Grid(["solver", "works", "version", "note"], rows))
    return print(f"\nAlso through PuLP: {', '.join(f'pulp:{name}' for name in through_pulp.result()) or 'none'}")


def _tried(name: str) -> dict[str, Any]:
    """A solver works if it gets a small knapsack right."""
    from gftpl_mip.errors import GftplError
    from gftpl_mip.game.history import History
    from gftpl_mip.oracles.mip import MipOracle
    from gftpl_mip.oracles.solvers import find_solver
    from gftpl_mip.problems.allocation import Allocation

    entry: dict[str, Any] = {"name": name, "works": False, "version": None}
    wants = {"a": {"values": [[3, 5]]}, "b": {"values": [[2, 3]]}, "c": {"values": [[2, 3]]}}
    try:
        solver = find_solver(name)
        entry |= {"note": solver.note, "version": solver.version()}
        found = MipOracle(solver, time_limit=20).solve(Allocation(wants, 4), History([wants]))
        entry["works"] = found.status == "optimal" and found.value == 6
    except (GftplError, RuntimeError) as error:
        entry["note"] = str(error)
    return entry
