"""A command's `--help`: its options in sections, and only those that apply once a problem is named."""

import re
from collections.abc import Iterator
from typing import Any

from typer.core import TyperCommand

from gftpl_mip.cli.applicable import formats_of, options_by_problem, oracles_not_for
from gftpl_mip.cli.groups import SECTIONS, Section, section_of

_NOT_FOR = {"learn": {"continuous"}} | {command: {"floor_column"} for command in ("evaluate", "export", "bench")}
_FOR_ONE = {"censored": "reserves", "simulate_censoring": "reserves", "stochastic_values": "model"}


class SectionedCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """`--help` is acted on before any argument is, so the problem's name is looked up first."""
        if set(args) & set(ctx.help_option_names):
            ctx.meta["problem"] = self.make_parser(ctx).parse_args(list(args))[0].get("name")
        return super().parse_args(ctx, args)

    def format_usage(self, ctx: Any, formatter: Any) -> None:
        problem = self._problem(ctx)
        arguments = [
            problem if problem and one.name == "name" else str(one.metavar)
            for one in self.params
            if one.param_type_name == "argument"
        ]
        formatter.write_usage(ctx.command_path, " ".join([*arguments, "[OPTIONS]"]))

    def format_options(self, ctx: Any, formatter: Any) -> None:
        entries = list(self._entries(ctx))
        for section in SECTIONS:
            if own := [(term, text) for place, term, text in entries if place == section]:
                with formatter.section(section):
                    formatter.write_dl(own)
        if self._problem(ctx) is None and any(one.name == "name" for one in self.params):
            formatter.write_paragraph()
            formatter.write_text(f"For one problem's options alone: {ctx.command_path} PROBLEM --help")

    @property
    def _keywords(self) -> dict[str, frozenset[str]]:
        """By problem. A command that reads no file makes one up."""
        reads = any(one.name == "files" for one in self.params)
        return options_by_problem("READER" if reads else "MARKET")

    def _problem(self, ctx: Any) -> str | None:
        named = ctx.meta.get("problem")
        return named if isinstance(named, str) and named in self._keywords else None

    def _entries(self, ctx: Any) -> Iterator[tuple[Section, str, str]]:
        problem = self._problem(ctx)
        for one in self.get_params(ctx):
            name = str(one.name)
            takers = [each for each, keywords in self._keywords.items() if name in keywords]
            takers += [_FOR_ONE[name]] if name in _FOR_ONE else []
            if one.param_type_name == "argument":
                if not (problem and name == "name"):
                    yield "Arguments", str(one.metavar), getattr(one, "help", None) or ""
            elif (record := one.get_help_record(ctx)) and name not in _NOT_FOR.get(str(self.name), ()):
                section = section_of(self.callback, one) or ("The problem" if takers else "Options")
                term, text = record
                if problem is None:
                    only = 0 < len(takers) < len(self._keywords)
                    yield section, term, f"({', '.join(takers)}) {text}" if only else text
                elif problem in takers or not takers:
                    yield section, *_for_problem(problem, name, term, text)


def _for_problem(problem: str, name: str, term: str, text: str) -> tuple[str, str]:
    """An option that lists its values shows those that serve the problem."""
    if name == "format":
        return term, f"A published instance: {' or '.join(formats_of(problem))}."
    if name == "oracle":
        for oracle in oracles_not_for(problem):
            text = re.sub(rf"(?<= ){re.escape(oracle)}, ", "", text)
    return term, text
