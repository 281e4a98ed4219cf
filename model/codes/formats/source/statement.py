"""What stands around an array in source text: its name, its declared size, and any doubt."""

import re
from dataclasses import dataclass
from functools import cached_property

from dualflip.model.codes.formats.roles import role_of_name

from .lists import Run
from .spellings import CONTINUED

_REACH = 1000  # This many characters of a statement are read on either side of its numbers.
_OPENERS, _CLOSERS = "[({", "])}"
_LINE_GOES_ON = re.compile(rf"([=(\[{{,|!&{CONTINUED}]|<-|[\"']:)[ \t\n]*\Z")
# An equals sign or an arrow; or, with none after it, the colon of a key in JSON or YAML.
_ASSIGNS = re.compile(r":=|<-|<=|(?<![=!<>])=(?![=>])|((?<=[\"']) ?:|(?<=\w):(?= ?\[ ?\[))(?!.*=)")
_NEXT_ITEM = re.compile(r",\s*(?!(nrow|ncol|byrow|order|dim|(new)?shape)\b)[.\"']?\w+[\"']? ?[=:]")
_CONSTANT = re.compile(
    r"\b([A-Za-z_]\w{0,60}) {0,30}(?::?=|<-) {0,30}((?:[\w +*`-]|\([\w +*`-]{1,30}\)){1,40})"
)
_USED_NAME = re.compile(r"`?\b([A-Za-z_]\w*)\b(?! ?=)")
# Calls that give the same rows back, in another type or transposed.
_KEEPS_ROWS = re.compile(
    r"\w*(array|mat|matrix|tensor|code|list|vec|vector|bin\w*)\w*|gf\d?|field|one|c|t|of|new|data"
    r"|sparse|full|logical|double|single|bool|u?int\d*|mod|rem|astype|to|copy|constant|print"
    r"|transpose\w*|reshape|view|partition|[rc]bind|vstack|stack|append|push_back|add|bitset|tuple",
    re.I,
)
_COMPUTES = re.compile(
    r"null|kernel|dual|circ|kron|echelon|inverse|permut|(check|generator)_?mat(rix)?$", re.I
)
_SHAPING_CALL = re.compile(r"(reshape|view|mat\w*|array|partition) ?[(\[]", re.I)
_SHAPING_KEYWORD = re.compile(r"\b(n(row|col)s?|byrow|order|dim|(new)?shape|sparse|device) ?=")
JOINS = re.compile(r"eye|identity|hstack|column_stack|concat|join|augment|horzcat|hcat|block", re.I)


@dataclass(frozen=True)
class Statement:
    """`declared` comes before the assignment sign, `head` between it and the numbers, and `tail`
    after them. `unclosed` are the brackets of the head that the tail fails to close.
    """

    declared: str
    head: str
    tail: str
    unclosed: str
    lines_before: int

    @cached_property
    def name(self) -> str:
        """In `const int H[3][7] PROGMEM`, the word that names a matrix, or else the last."""
        text = self.declared or self.head.partition("(")[0]
        text = re.sub(r"\[[^\[\]]*\]|\([^()]*\)|<[^<>]*>", " ", text)
        text = re.sub(r"(?<!:):(?!:)[^,]*\Z|\bPROGMEM\b", "", text)  # a type after the name
        words = re.findall(r"[A-Za-z_]\w*(?:(?:\.|::)\w+)*", text)
        named = [word for word in words if role_of_name(word) and not word.endswith("_t")]
        if self.declared:
            return words[-1] if not named or role_of_name(words[-1]) else named[-1]
        if filled := re.match(r"([\w.]+)\.(append|push_back|add)\(", self.head):
            return filled[1]
        return words[-1] if named and named[-1] == words[-1] else ""

    @cached_property
    def row(self) -> tuple[str, int] | None:
        """The matrix and the row, if this is `H[2] = ...`, `H(2,:) = ...` or `H2 = ...`."""
        indexed = re.search(r"([A-Za-z]\w*?)_?[\[(]?(\d{1,5})(, ?:)?[\])]?\s*\Z", self.declared)
        return (indexed[1], int(indexed[2])) if indexed else None

    @property
    def starts_within(self) -> bool:
        """Whether the head closes a bracket that it did not open, as after a damaged first row."""
        return any(self.head.count(b) > self.head.count(a) for a, b in ("[]", "()", "{}"))

    @property
    def follows_comma(self) -> bool:
        """Whether it goes on from something before it, as the rows after a damaged one do."""
        return self.head.lstrip("])}").startswith(",")

    @property
    def is_column_major(self) -> bool:
        """Fortran, MATLAB, Julia and R fill columns first."""
        text = "".join((self.head + "|" + self.tail).lower().split())
        if re.search(r"byrow=t|order=\[2,1\]", text):
            return False
        return bool(re.search(r"order=.f|(^|\()(reshape|data)\(|(matrix|array)\(c\(", text))

    @property
    def calls(self) -> list[str]:
        """The functions that the array is given to."""
        around = [
            re.split(r"\W", self.head[:at].rstrip())[-1]
            for at in open_brackets(self.head)
            if self.head[at] == "("
        ]
        return [call for call in around + re.findall(r"\.(\w+)\(", self.tail) if call]

    @property
    def unapplied(self) -> str | None:
        """What the program does to the array that may change its rows."""
        calls = [c for c in self.calls if _COMPUTES.search(c) or not _KEEPS_ROWS.fullmatch(c)]
        steps = re.findall(r"~|\b1 ?- ?(?=[A-Za-z\[])", self.head)
        steps += re.findall(r"(?<=[\])])(?:\[[^\]]*:[^\]]*\]| ?(?:[@+^]|==).{1,20})", self.tail)
        return next(iter([f"{call}()" for call in calls] + steps), None)

    @property
    def has_unknown_shaping(self) -> bool:
        """Whether sizes follow a flat list in a call, or among keywords, that are not known."""
        if not re.search(r"\d", self.tail):
            return False
        is_known_call = _SHAPING_CALL.search(self.head + self.tail)
        return not is_known_call or "=" in _SHAPING_KEYWORD.sub("", self.tail)

    def is_alone(self, opening: str) -> bool:
        """Whether the brackets around the rows hold nothing else, unlike `[eye(3), [...]]`."""
        outer = self.head[: len(self.head) - 1]
        opened = open_brackets(outer)
        enclosing = opened[: len(opened) - sum(map(opening[:-1].count, _OPENERS))]
        square = [at for at in enclosing if outer[at] != "("]
        if not square:
            return not any(map(JOINS.search, self.calls))
        before = outer[square[0] : enclosing[-1] + 1]
        first_row = "".join(outer[enclosing[-1] + 1 :].split()) + self.head[-1]
        closers = 1 + sum(at >= square[0] for at in opened)
        return (
            not re.search(r"[\w,]", re.sub(r"[\w.:<>]+!?(?=[(\[{])", "", before))
            and first_row.lstrip("&'") == opening
            and re.match(rf"([\s,;&\\']*[\])}}]){{{closers}}}", self.tail) is not None
            and not any(map(JOINS.search, self.calls))
        )

    @property
    def declares_product(self) -> bool:
        return bool(re.search(r"\[[^\]]*\*", self.declared))

    def sizes(self, constants: dict[str, int], earlier: str) -> list[int]:
        """The sizes that are declared, rows first. One that is left open or unknown is 0."""
        declared = self.declared
        if self.name and declared.strip() == self.name:  # Fortran and Eigen declare it beforehand
            found = re.findall(rf"(?:\w|::) {re.escape(self.name)}(\(\w+, ?\w+\))", earlier)
            declared = "".join(found[-1:]) if "reshape" not in self.head.lower() else ""
        tail = "" if {"mod", "rem", "gf"} & set(self.calls) else self.tail
        text = _evaluated(f"{declared} {self.head[:-1]} {tail}", constants)
        text = re.sub(r"order ?= ?\[[^\]]*\]", "", text)
        if named := dict(re.findall(r"\bn(row|col)s? ?= ?(\d{1,9})", text)):
            return [int(named.get("row", 0)), int(named.get("col", 0))]
        text = re.sub(r"\[[\w ()+*:-]*?[A-Za-z][\w ()+*:-]{0,40}\]|\[ ?\]|-1\b", " 0 ", text)
        if "reshape" in self.calls:
            text = re.sub(r"(?<=[(,]) ?-?[A-Za-z_]\w*(?= ?[,)])", " 0 ", text)
        sizes = [int(size) for size in re.findall(r"(?<![\w.])\d{1,9}\b", text)]
        is_nested = re.search(r">, ?\w+ ?>", text)  # array<array<int, columns>, rows>
        return sizes[::-1] if is_nested else sizes


def statement_around(source: str, run: Run, after: int, before: int) -> Statement:
    """`after` and `before` are where the neighbouring arrays end and start."""
    lines = source[max(after, run.start - _REACH) : run.start].split("\n")
    start = len(lines) - 1
    while start and _continues("\n".join(lines[max(0, start - 9) : start]), lines[start]):
        start -= 1
    text = re.split(r";|\breturn\b", "\n".join(lines[start:]))[-1].lstrip()
    spanned = text.count("\n")
    text = " ".join(text.split())
    declared, head = "", text
    if signs := list(_ASSIGNS.finditer(text)):
        declared, head = text[: signs[-1].start()], text[signs[-1].end() :].lstrip()
        declared = declared[signs[-2].end() if len(signs) > 1 else 0 :]
        declared = declared[max(open_brackets(declared), default=-1) + 1 :]
        if not re.search("[A-Za-z]", re.sub(r"\[[^\[\]]*\]|\([^()]*\)|<[^<>]*>|:.*", "", declared)):
            declared = ""
    opened = [head[at] for at in open_brackets(head)]
    tail, unclosed = _tail(source[run.end : min(before, run.end + _REACH)], opened)
    return Statement(declared, head, tail, unclosed, spanned)


def later_shaping(name: str, later: str) -> Statement | None:
    """The statement that makes a matrix of a flat list, as `Matrix(GF(2), 3, 7, name)` does."""
    use = rf"= ?([^=;\n]{{0,80}}?)\b{re.escape(name)}\b([^;\n]{{0,80}})"
    for head, tail in re.findall(use, later):
        if re.search(r"(matrix|reshape) ?\(", head + tail, re.I):
            return Statement("", head + "[", "]" + tail, "", 0)
    return None


def note_constants(source: str, constants: dict[str, int]) -> None:
    """Add the whole numbers that are given a name, as in `#define N 7` or `M = N - K`."""
    for name, value in _CONSTANT.findall(source):
        try:
            constants[name] = int(_evaluated(value, constants))
        except ValueError:
            constants.pop(name, None)


def open_brackets(text: str) -> list[int]:
    """The offsets of the brackets that are still open at the end."""
    opened: list[int] = []
    for at, character in enumerate(text):
        if character in _OPENERS:
            opened.append(at)
        elif character in _CLOSERS:
            del opened[-1:]
    return opened


def _continues(above: str, line: str) -> bool:
    if not line.strip() and not above.strip():
        return False
    return bool(_LINE_GOES_ON.search(above)) or line.lstrip().startswith(("=", ":="))


def _tail(text: str, opened: list[str]) -> tuple[str, str]:
    """Up to the end of the statement, and the brackets that are still open there."""
    for at, character in enumerate(text):
        if character in _OPENERS:
            opened.append(character)
        elif character in _CLOSERS:
            if opened and opened[-1] != _OPENERS[_CLOSERS.index(character)]:
                return text[:at], _OPENERS[_CLOSERS.index(character)] + "".join(opened)
            del opened[-1:]
        elif not opened and (character in ";\n" or _NEXT_ITEM.match(text, at)):
            return text[:at], ""
    return text, "".join(opened)


def _evaluated(text: str, constants: dict[str, int]) -> str:
    """With constants, sums and ranges as numbers. Products stay, since they give a shape."""
    text = _USED_NAME.sub(lambda name: str(constants.get(name[1], name[0])), text)
    text = re.sub(r" ?([-+*:]) ?", r"\1", re.sub(r" (downto|to) ", ":", text))
    text = re.sub(r"\b0:([\w*()]+)-1\b", r"\1", text).replace("-1:0", "")
    while True:
        simpler = re.sub(r"(?<![\w>])\((\d{1,9})\)", r"\1", text)
        simpler = re.sub(r"(?<![\w*-])(\d{1,9})([-+]\d{1,9})(?![\w*])", _sum, simpler, count=1)
        if simpler == text:
            return re.sub(r"\b(\d{1,9}):(\d{1,9})\b", _span, text)
        text = simpler


def _sum(match: re.Match[str]) -> str:
    return str(int(match[1]) + int(match[2]))


def _span(match: re.Match[str]) -> str:
    return str(abs(int(match[1]) - int(match[2])) + 1)
