"""What both formats are made of: numbered lines, words and numbers."""

import math
import re
from collections.abc import Iterator

from gftpl_mip.errors import InputError
from gftpl_mip.limits import MAX_MODEL_WORDS, require_at_most

UNSIGNED = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
INFINITY = ("inf", "infinity")
SMALLER_MODEL = "Give a smaller model."
_NUMBER = re.compile(rf"[+-]?(?:{UNSIGNED}|(?i:inf|infinity))")


class LineError(InputError):
    """A fault in a model file. Whoever opened the file adds its name."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(f"line {line}: {message}")
        self.line = line


def not_linear(line: int, what: str) -> LineError:
    return LineError(line, f"{what} cannot be read. Write the model with linear rows and binary variables.")


def several_objectives(line: int) -> LineError:
    return LineError(line, "the model has several objectives, and only one can be learned. Write their weighted sum.")


def cut_short(line: int, last_word: str) -> LineError:
    return LineError(line, f"the file stops without {last_word}, so it may be cut short. Write or copy it again.")


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers. Blank ones cost nothing."""
    number, passed = 1, 0
    for count, found in enumerate(re.finditer(r"[^\s\x1a].*", text), 1):  # DOS ends a file with \x1a
        require_few_words(count)
        start = text.rfind("\n", 0, found.start()) + 1
        number, passed = number + text.count("\n", passed, start), start
        yield number, text[start : found.end()]


def require_few_words(count: int) -> None:
    if count > MAX_MODEL_WORDS:  # asked once a word, so a second call would show
        require_at_most(count, MAX_MODEL_WORDS, "or more names, numbers and signs", SMALLER_MODEL)


def is_number(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word))


def number(word: str, line: int) -> float:
    if not is_number(word):
        raise LineError(line, f"{quoted(word)} is no number. Write it like 1234.5 or 1e-3.")
    return float(word)


def finite(value: float, line: int) -> float:
    if not math.isfinite(value):
        raise LineError(line, "a coefficient or constant is not a finite number. Check the data behind it.")
    return value


def quoted(word: str) -> str:
    return repr(word if len(word) <= 40 else f"{word[:39]}…")
