"""The LP format of CPLEX and Gurobi."""

import re

from gftpl_mip.files.model_formats.draft import Column, Draft
from gftpl_mip.files.model_formats.lp_columns import make_binary, read_bound, read_integers
from gftpl_mip.files.model_formats.lp_rows import read_objective, read_rows
from gftpl_mip.files.model_formats.lp_sections import LISTS, SENSES, Section, sections
from gftpl_mip.files.model_formats.lp_tokens import Cursor
from gftpl_mip.files.model_formats.text import LineError, not_linear, several_objectives

_BY_COIN = r"\\Problem name:.*\n\nMinimize\n"  # CBC and python-mip


def read_lp(text: str) -> Draft:
    draft, by_coin = Draft(), bool(re.match(_BY_COIN, text))
    listed: dict[str, list[Column]] = {kind: [] for kind in LISTS}
    past_rows = False
    for section in sections(text, draft):
        if section.kind in SENSES:
            _read_goal(section, draft)
        elif section.kind == "constraints" and past_rows:
            raise LineError(
                section.line,
                "the constraints come too late. Move them up, or rename a variable that is called like a heading.",
            )
        elif section.kind in ("constraints", "lazy constraints"):
            draft.rows += read_rows(Cursor(section.tokens), draft)
        elif section.kind == "user cuts":
            for cut in read_rows(Cursor(section.tokens), draft):
                draft.remark(cut.line, "the user cut {} is ignored. If it must hold, make it a constraint.", cut.name)
        elif section.kind == "bounds":
            for line in section.lines:
                read_bound(Cursor(line), draft, by_coin=by_coin)
        elif section.kind in LISTS:
            listed[section.kind] += read_integers(Cursor(section.tokens), draft)
        elif section.lines:
            raise not_linear(section.line, section.kind)
        past_rows |= section.kind not in (*SENSES, "constraints", "lazy constraints", "user cuts")
    for column in listed["binaries"]:
        make_binary(column, draft)
    for column in listed["integers"]:
        if not (column.has_bound or by_coin):
            draft.remark(
                column.line,
                "{} is read as any integer from 0 up, but by CPLEX as binary. List it under Generals or Binaries.",
                column.name,
            )
    return draft


def _read_goal(section: Section, draft: Draft) -> None:
    tokens = section.tokens
    if draft.minimises is not None or "".join(one.text for one in tokens[:3]).lower().startswith("multi-objective"):
        raise several_objectives(section.line)
    draft.minimises = section.kind == "minimize"
    read_objective(Cursor(tokens), draft)
