"""`gftpl evaluate`"""

from dataclasses import replace
from typing import Annotated

from typer import Option

from gftpl_mip.cli import terminal
from gftpl_mip.cli.oracle_options import AsJson
from gftpl_mip.cli.problem_options import FileNames, ProblemName, ProblemOptions, log_name
from gftpl_mip.errors import InputError, warn
from gftpl_mip.report import wording


def evaluate(
    name: ProblemName,
    files: FileNames,
    action: Annotated[
        str,
        Option(metavar="JSON_FILE", help="A file with an action, or with what solve or learn printed under --json."),
    ],
    reading: ProblemOptions,
    as_json: AsJson = False,
) -> None:
    """Score an action on a file. Its prices need not be on any list."""
    from gftpl_mip.files.layouts.described import reading_of
    from gftpl_mip.files.options.documents import read_action
    from gftpl_mip.game.baselines import baseline_values
    from gftpl_mip.game.contexts import as_policy
    from gftpl_mip.game.names import listing
    from gftpl_mip.game.newcomers import names_of, with_names
    from gftpl_mip.printing.rules import is_tree
    from gftpl_mip.problems.policies.rules import is_policy
    from gftpl_mip.problems.trees.nodes import leaves, splits_in
    from gftpl_mip.report.showing import value_as_played

    place, chosen = read_action(action, reading.encoding)
    plain = next(leaves(chosen["tree"]))[1] if is_tree(chosen) else chosen
    first = next(iter(plain.values()), None) if isinstance(plain, dict) else None
    if is_tree(chosen) and (used := reading.features or sorted({split.feature for split in splits_in(chosen)})):
        reading = replace(reading, features=used, policy=reading.policy or "tree")  # type: ignore[arg-type]
    elif is_tree(chosen):
        chosen = plain
    if name == "levels" and reading.levels is None and isinstance(first, list):
        reading = replace(reading, levels=len(first))
    if is_policy(chosen) and reading.features is None:
        raise InputError(f"{place} holds a policy. Give the --features that it was found with.")
    if is_policy(chosen) and reading.policy is None:
        reading = replace(reading, policy=str(chosen.get("policy")))
    with terminal.quiet_stdout():
        problem, history = reading.read(name, files)
        chosen = as_policy(problem, chosen) if problem.solved_by_leaves else chosen
        absent = sorted(set(names_of(problem, chosen)) - set(problem.names))
        try:
            value = value_as_played(with_names(problem, [*problem.names, *absent]), chosen, history)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if absent:
            warn(f"{place} names {listing(absent)}, absent from {log_name(files)}.")
        baselines = baseline_values(problem, history)
    if as_json:
        terminal.show_json({"value": value, "rounds": len(history), "baselines": baselines, **reading_of(history)})
    else:
        terminal.show_facts(
            [
                (wording.terms(problem).value, wording.terms(problem).money(value)),
                *wording.baseline_facts(problem, value, baselines, "this action:"),
                ("rounds", f"{len(history):,}"),
                *reading_of(history).items(),
            ]
        )
