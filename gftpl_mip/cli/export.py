"""`gftpl export`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from gftpl_mip.cli import terminal
from gftpl_mip.cli.oracle_options import AsJson, Formulation
from gftpl_mip.cli.problem_options import FileNames, ProblemName, ProblemOptions
from gftpl_mip.errors import InputError


def export(
    name: ProblemName,
    files: FileNames,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="model.lp or model.mps.")],
    reading: ProblemOptions,
    formulation: Formulation = None,
    minimize: Annotated[
        bool, Option("--minimize", help="Minimise the negated payoff, for readers of MPS that know no other sense.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Write the MIP to an LP or MPS file."""
    from gftpl_mip.files.saving.output import replacing, require_writable
    from gftpl_mip.formulations.modelling.export import lp_lines, mps_lines
    from gftpl_mip.formulations.modelling.program import Scope, find_formulation
    from gftpl_mip.problems.trees import TreePolicies

    write = {".lp": lp_lines, ".mps": mps_lines}.get(output.suffix.lower())
    if write is None:
        raise InputError(f"{output}: the ending says which format to write. Give a name that ends in .lp or .mps.")
    require_writable(output, *reading.inputs(files))
    with terminal.quiet_stdout():
        problem, history = reading.read(name, files)
        reading.announce_prices(problem, True)
        if isinstance(problem, TreePolicies) and None in (problem.depth, problem.min_leaf):
            terminal.note(
                "note: the model is for depth 2 and leaves of any size, unless --depth or --min-leaf is given."
            )
        model = find_formulation(problem, formulation)(problem, history, Scope(complete=True)).model
    with replacing(output) as stream:
        stream.writelines(f"{line}\n" for line in write(model, minimize=minimize))
    if write is mps_lines and not minimize:
        terminal.note(
            "note: the sense is in OBJSENSE, which CBC 2.10 ignores and GLPK rejects. "
            "For those, add --minimize or write .lp."
        )
    rows, columns = model.matrix.shape
    if as_json:
        terminal.show_json({"file": str(output), "columns": columns, "rows": rows})
    else:
        print(terminal.printable(f"Wrote {output}: {columns:,} columns, {rows:,} rows."))
