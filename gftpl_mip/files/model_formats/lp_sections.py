"""Parting an LP file into sections. A keyword may also be a variable's name, so its place decides."""

from collections.abc import Iterator
from typing import NamedTuple

from gftpl_mip.files.model_formats.draft import Draft
from gftpl_mip.files.model_formats.lp_tokens import Token, token_lines
from gftpl_mip.files.model_formats.text import LineError, cut_short, quoted

_SPELLINGS = {
    "minimize": "min, minimize, minimise, minimum",
    "maximize": "max, maximize, maximise, maximum",
    "constraints": "subject to, such that, st, s.t., st.",
    "lazy constraints": "lazy constraints, delayed rows",
    "user cuts": "user cuts, model cuts",
    "bounds": "bounds, bound",
    "generals": "generals, general, gen, gens",
    "integers": "integers, integer, int, ints",
    "binaries": "binaries, binary, bin, bins",
    "semi-continuous variables": "semi - continuous, semi continuous, semis, semi, semi integers, partial integers",
    "special ordered sets": "sos, sos1, sos2",
    "general constraints": "general constraints, general constraint, gencons, genconstrs, g.c.",
    "piecewise-linear terms": "pwlobj, pwl",
    "scenarios": "scenario",
    "end": "end",
}
KEYWORDS = {spelling: kind for kind, spellings in _SPELLINGS.items() for spelling in spellings.split(", ")}
_FIRST_WORDS = {spelling.split()[0] for spelling in KEYWORDS}
SENSES = ("minimize", "maximize")
LISTS = ("generals", "integers", "binaries")


class Section(NamedTuple):
    kind: str
    line: int
    lines: list[list[Token]]

    @property
    def tokens(self) -> list[Token]:
        return [token for line in self.lines for token in line]


def sections(text: str, draft: Draft) -> Iterator[Section]:
    """Each must be read into `draft` before the next is asked for, so that the variables so far are known."""
    lines = list(token_lines(text, draft))
    section = _opening(lines[0])
    for at, tokens in enumerate(lines[1:], 2):
        kind, length = _keyword(tokens)
        is_last = at == len(lines)
        if kind is None or not (
            (kind == "end" and is_last and len(tokens) == 1) or _is_heading(tokens, length, section, draft)
        ):
            section.lines.append(tokens)
            continue
        yield section
        section = _begun(kind, tokens, length)
        if kind == "end":
            for ignored in [*section.lines, *lines[at:]][:1]:
                draft.remark(ignored[0].line, "what follows End is ignored. Move it above End, or remove it.")
            return
    raise cut_short(lines[-1][0].line, "End")


def _opening(tokens: list[Token]) -> Section:
    kind, length = _keyword(tokens)
    if kind not in SENSES:
        raise LineError(tokens[0].line, "an LP file begins with its sense. Write Minimize or Maximize on a line above.")
    return _begun(kind, tokens, length)


def _begun(kind: str, tokens: list[Token], length: int) -> Section:
    rest = tokens[length:]
    has_level = (
        kind == "lazy constraints" and len(rest) == 1 and rest[0].kind == "number"
    )  # Gurobi's degree of laziness
    if has_level or (rest and rest[0].kind == "colon"):
        rest = rest[1:]
    return Section(kind, tokens[0].line, [rest] if rest else [])


def _keyword(tokens: list[Token]) -> tuple[str | None, int]:
    """The section that the first tokens would open, and how many tokens that takes."""
    if tokens[0].text.lower() in _FIRST_WORDS:
        for length in range(min(3, len(tokens)), 0, -1):
            if kind := KEYWORDS.get(" ".join(token.text.lower() for token in tokens[:length])):
                return kind, length
    return None, 0


def _is_heading(tokens: list[Token], length: int, section: Section, draft: Draft) -> bool:
    first, rest = tokens[0], tokens[length:]
    if section.kind in LISTS and all(token.text in draft.columns for token in tokens[:length]):
        if rest:
            return False
        raise LineError(first.line, f"{quoted(first.text)} may be the variable or a heading. Rename the variable.")
    if length > 1:
        return True
    if section.lines and section.lines[-1][-1].kind == "sign":
        return False
    if not rest:
        return True
    if rest[0].kind == "colon":
        if section.kind in SENSES and section.lines and _keyword(tokens)[0] == "constraints":
            return True
        if len(rest) == 1:
            draft.remark(first.line, "{} is read as a row's name. If it is a heading, remove the colon.", first.text)
        return False
    return rest[0].kind not in ("sign", "sense") and [token.text.lower() for token in rest] != ["free"]
