"""Split one line of a user's text into numbers, whatever separates them."""

import re
import unicodedata

from dualflip.model import InputError

_NUMBER = re.compile(
    r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf|infinity|nan)", re.I | re.A
)
_COMMA_DECIMAL = re.compile(r"[-+]?\d+,\d+(?:e[-+]?\d+)?", re.I)
_QUOTED_DECIMAL = re.compile(r'"([-+]?\d+),(\d+(?:e[-+]?\d+)?)"', re.I)
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)|%|//|/\*")  # #REF! and #N/A are broken cells
_EMPTY_CELL = re.compile(r"[,;]\s*[,;]")
_SEPARATORS = str.maketrans(dict.fromkeys(",;|&:()[]{}", " "))
_QUOTES = str.maketrans(dict.fromkeys("\"'=‘’“”`$", " "))
_LOOK_ALIKES = str.maketrans({"−": "-", "–": "-", "\u200b": "", "\u200e": "", "\u200f": ""})
# GAP and Magma print a dot for zero, and standards print a dash for an empty block.
SPELLINGS = {"true": "1", "false": "0", ".": "0", "-": "-1"}


def split_comment(line: str) -> tuple[str, str]:
    """The data and the comment of a line, with typographic characters made plain."""
    if not line.isascii():
        line = unicodedata.normalize("NFKC", line).translate(_LOOK_ALIKES)
    start = _COMMENT.search(line)
    return (line[: start.start()], line[start.start() :]) if start else (line, "")


def with_decimal_points(line: str) -> str:
    """Rewrite decimal commas, where something else plainly separates the cells."""
    if "," not in line:
        return line
    line = _QUOTED_DECIMAL.sub(r"\1.\2", line)
    parts = line.replace(";", " ").split()
    if len(parts) > 1 and all(_COMMA_DECIMAL.fullmatch(p) or is_number(p) for p in parts):
        return line.replace(",", ".")
    return line


def split_cells(line: str) -> list[str]:
    """The words of a line, without brackets or quotes, and with true, false, . and - as numbers."""
    cells = line.translate(_QUOTES).translate(_SEPARATORS).split()
    if "".join(cells).isdigit():
        return cells
    return [SPELLINGS.get(cell.lower(), cell) for cell in cells]


def require_no_gap(line: str, number: int) -> None:
    """An empty cell may stand for a zero or for nothing, so it is refused and not guessed."""
    if _EMPTY_CELL.search(line.translate(_QUOTES).strip(" \t,;")):
        raise InputError(f"line {number} has an empty cell; write a number in every cell")


def is_number(cell: str) -> bool:
    return cell in ("0", "1") or _NUMBER.fullmatch(cell) is not None


def is_bit_string(cell: str) -> bool:
    return not cell.strip("01")


def is_heading(cells: list[str]) -> bool:
    """Whether a line with words in it is prose or column names, and not a row with a typo.

    A size, such as "3 x 7", is a heading. A word that is three quarters 0s and 1s is a damaged
    string of bits. One word among numbers makes a heading only if it leads a few of them, as in
    "rank 3". Otherwise a line is a row if it has four numbers or more, and two for each word.
    """
    numbers = [cell for cell in cells if is_number(cell)]
    words = [cell for cell in cells if not is_number(cell)]
    if not words:
        return False
    if re.fullmatch(r"(?![01x]{7})\d+ ?(x|×|by) ?\d+", " ".join(cells), re.I):
        return True
    if any(len(word) > 3 and 4 * len(re.findall("[01]", word)) >= 3 * len(word) for word in words):
        return False
    if len(words) == 1 and numbers:
        return len(words[0]) > 2 and len(numbers) < 4 and not is_number(cells[0])
    if len(numbers) >= 2 * len(words) and len(numbers) > 3:
        return False
    return any(character.isalpha() for word in words for character in word)
