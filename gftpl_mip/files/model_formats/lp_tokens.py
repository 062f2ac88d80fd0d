"""Cutting the lines of an LP file into names, numbers and signs."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gftpl_mip.files.model_formats.draft import Draft
from gftpl_mip.files.model_formats.text import (
    INFINITY,
    UNSIGNED,
    LineError,
    filled_lines,
    not_linear,
    quoted,
    require_few_words,
)

_NOT_IN_NAMES = r"\s+\-<>=:;*/^−–—≤≥×\x00-\x1f\u200b\ufeff"
_INDEX = r"\([^\s()]*+\)|\[[^\s\[\]]*+\]"  # anything may stand between brackets, as in flow[a-b]
_NAME = rf"[^{_NOT_IN_NAMES}0-9.,()\[\]](?:{_INDEX}|[^{_NOT_IN_NAMES}])*+"
_TOKEN = re.compile(
    rf"(?P<number>{UNSIGNED})|(?P<name>{_NAME})|(?P<arrow><?->)|(?P<sign>[+-])|(?P<sense>=[<>=]?|[<>]=?)"
    r"|(?P<colon>:)|(?P<semicolon>;)|(?P<other>\S)"
)
_GUROBI_HEADER = "\\ LP format - for model browsing"
_GUROBI_TOKEN = re.compile(
    rf"(?<!\S)(?!{UNSIGNED}(?![^\s;])|{_NAME}(?![^\s:;]))(?P<word>\w[^\s<>=:]*+)(?![^\s:])|{_TOKEN.pattern}"
)


class Token(NamedTuple):
    """`kind` is name, number, sign, sense, colon, semicolon, arrow or other; or end, after the last token."""

    kind: str
    text: str
    line: int


def token_lines(text: str, draft: Draft) -> Iterator[list[Token]]:
    """The tokens of each line that has any.

    To Gurobi only a space ends a name, so `3x-y` is one variable in a file that it wrote, and two terms in any other.
    """
    pattern, count = _GUROBI_TOKEN if _GUROBI_HEADER in text[:1000] else _TOKEN, 0
    for number, line in filled_lines(text):
        tokens = []
        for found in pattern.finditer(line.partition("\\")[0]):
            require_few_words(count := count + 1)
            kind, word = str(found.lastgroup), found[0]
            if kind == "word":
                kind = "name"
                draft.remark(number, "{} is read as one name, as Gurobi does. If it is not, put spaces in it.", word)
            elif (
                kind == "name"
                and line.startswith("-", found.end())
                and line[found.end() + 1 : found.end() + 2].isalnum()
            ):
                draft.remark(number, "the - after {} is read as a minus. If it is part of a name, write _.", word)
            tokens.append(Token(kind, word, number))
        if tokens:
            yield tokens


class Cursor:
    """A place in a run of tokens."""

    def __init__(self, tokens: list[Token]) -> None:
        self._tokens = [*tokens, *[Token("end", "", tokens[-1].line if tokens else 0)] * 2]
        self.at = 0

    @property
    def next(self) -> Token:
        return self._tokens[self.at]

    @property
    def at_label(self) -> bool:
        return self._tokens[self.at + 1].kind == "colon" and self.next.kind in ("name", "number")

    @property
    def at_line_end(self) -> bool:
        return self.next.kind in ("end", "semicolon") or self.next.line > self._tokens[self.at - 1].line

    def take(self, kind: str) -> str | None:
        """The next token's text, if it is of that kind."""
        token = self._tokens[self.at]
        if token.kind != kind:
            return None
        self.at += 1
        return token.text

    def label(self) -> str | None:
        if not self.at_label:
            return None
        self.at += 2
        return self._tokens[self.at - 2].text

    def sign(self) -> float | None:
        """The product of the signs that come next, if any do."""
        product = None
        while sign := self.take("sign"):
            product = (product or 1.0) * (-1.0 if sign == "-" else 1.0)
        return product

    def side(self) -> float | None:
        """A signed number or infinity. If none comes next, nothing is taken."""
        start, sign = self.at, self.sign() or 1.0
        if self.next.kind == "number" or self.next.text.lower() in INFINITY:
            self.at += 1
            return sign * float(self._tokens[self.at - 1].text)
        self.at = start
        return None

    def sense(self) -> str | None:
        """One of <, > and =, however it is spelled."""
        text = self.take("sense")
        return text and (text.strip("=") or "=")

    def fault(self, expected: str, remedy: str) -> LineError:
        """For a next token that does not belong."""
        kind, text, line = self.next
        if kind == "arrow":
            return not_linear(line, "an indicator constraint")
        if text in ("[", "^"):
            return not_linear(line, "a quadratic term")
        if kind == "other":
            remedy = "Write each term like - 2.5 x, with no *, /, brackets or decimal comma, and compare with <= or >=."
        if kind == "semicolon":
            remedy = "Remove it. If the file is in lp_solve's own format, write it as MPS."
        found = "nothing more" if kind == "end" else quoted(text)
        return LineError(line, f"there is {found} where {expected} should be. {remedy}")
