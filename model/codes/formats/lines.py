"""Turn a text file into rows of numbers, setting aside comments, titles and language syntax."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from dualflip.model import InputError
from dualflip.model.io import cells as cell_text
from dualflip.model.support.limits import MAX_CHECKS, MAX_LENGTH, check_matrix_shape

# H = [..., "int H[3][7] = {...", "H := Matrix(..." or "H =" alone.
_ASSIGNMENT = re.compile(
    r"\s*(?:[\w*]+ ){0,4}?([A-Za-z_][\w.]{0,60})(?:\[\w*\]){0,2} {0,9}(?::?=|<-)\s*"
    r"(?:[A-Za-z_][\w.]{0,30}\((?:GF\(2\),)?\s*){0,3}(?=[\[{]|\\begin|$|(?:[01][ ,]*){4})",
    re.I,
)
_OCTAVE_NAME = re.compile(r"[#%] name: (\S+)", re.I)
_MORE_COLUMNS = re.compile(r"\s*Columns? \d+( (through|to|and) \d+)?:?\s*$", re.I)
_DECORATION = re.compile(
    r"dtype=[\w.']+|shape=\([\d, ]*\)|\\(?:begin|end)\{\w+\*?\}(?:\{[clr|]+\})?|\\hline"
    r"|\\left|\\right|\[\d+,\]|\[,\d+\]",
    re.I,
)
_LONE_DOT = re.compile(r"(?<![\w.])\.(?![\w.])")
_ROW_BREAK = re.compile(r"([\[\]{}]|\\\\|\)[ ,;]*\()")


@dataclass
class Row:
    line: int
    cells: list[str]

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def numbers(self) -> list[int]:
        values = list(map(float, self.cells))
        for cell, value in zip(self.cells, values, strict=True):
            if not value.is_integer() or abs(value) > 1e15:
                raise InputError(
                    f"line {self.line}: {cell:.30} is neither 0, 1 nor an index; "
                    "only binary codes are supported"
                )
        return list(map(int, values))


@dataclass
class Section:
    """The rows of one variable, or of a whole file that names none."""

    name: str = ""
    rows: list[Row] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)
    # Words between rows are a fault, reported only if this section is the one chosen.
    fault: str = ""
    note: str = ""  # how its numbers were cut into rows, where the lines do not show it
    warnings: list[str] = field(default_factory=list)

    @property
    def title(self) -> str:
        return "\n".join(self.headings)

    def warn_of_dots(self, text: str, line: int) -> None:
        """GAP prints every zero as a dot. Beside other zeros, a dot may be a mistyped 1."""
        if "." in text and _LONE_DOT.search(text) and re.search(r"\b0\b", text):
            self.warnings.append(f"line {line}: a dot among zeros and ones was read as 0")


def split_sections(text: str) -> list[Section]:
    scanner = _Scanner()
    for number, line in enumerate(text.split("\n"), 1):
        if line and not line.isspace():
            scanner.read(number, line)
    return scanner.finish()


class _Scanner:
    def __init__(self) -> None:
        self.sections = [Section()]
        self.open_brackets: list[int] = []  # It holds the line of each.
        self.pending: Row | None = None  # a row that may go on in the next line
        self.extending: Iterator[Row] | None = None  # MATLAB shows wide matrices in panels
        self.stray_text = 0
        self.wide_rows = 0

    @property
    def section(self) -> Section:
        return self.sections[-1]

    def read(self, number: int, line: str) -> None:
        data, comment = cell_text.split_comment(line)
        if name := _OCTAVE_NAME.match(comment):
            self._start(name[1])
        elif comment:
            self.section.headings.append(comment)
        if assignment := _ASSIGNMENT.match(data):
            self._start(assignment[1])
            data = data[assignment.end() :]
        if _MORE_COLUMNS.match(data):
            self.extending = iter(list(self.section.rows)) if self.section.rows else None
            return
        data = _DECORATION.sub(" ", data).rstrip()
        continued = data.endswith("...")
        data = data.removesuffix("...")
        cells = cell_text.split_cells(data.replace("\\\\", " "))
        if not re.search(r"\w|\. \.", data):  # brackets alone, or a ruled line
            data = "".join(re.findall(r"[\[\]{}]", data))
        elif not self.open_brackets and _is_heading(cells):
            self.section.headings.append(data)
            self.stray_text = number if self.section.rows else 0
            return
        self._read_data(number, data)
        if not continued and len(self.open_brackets) < 2:
            self._end_row()

    def _read_data(self, number: int, data: str) -> None:
        for piece in _ROW_BREAK.split(data):
            if piece in ("[", "{"):
                self._end_row()
                self.open_brackets.append(number)
            elif piece in ("]", "}"):
                self._end_row()
                if not self.open_brackets:
                    raise InputError(f"line {number} closes a bracket that was never opened")
                self.open_brackets.pop()
            elif _ROW_BREAK.fullmatch(piece):
                self._end_row()
            else:
                for index, part in enumerate(self._rows_within(piece)):
                    if index:
                        self._end_row()
                    self._add_cells(number, part)

    def _rows_within(self, piece: str) -> list[str]:
        """A semicolon parts cells in a spreadsheet and rows in MATLAB."""
        if not self.open_brackets:
            piece = cell_text.with_decimal_points(piece)
        elif strings := re.findall(r"[\"']([01]{2,})[\"']", piece):
            return strings if strings == cell_text.split_cells(piece) else [piece]
        parts = piece.split(";")
        several = (cell_text.split_cells(part) for part in parts)
        if len(parts) > 1 and all(_could_be_row(cells) for cells in several if cells):
            return parts
        return [piece]

    def _add_cells(self, number: int, text: str) -> None:
        if cells := cell_text.split_cells(text):
            cell_text.require_no_gap(text, number)
            if not self.section.warnings:
                self.section.warn_of_dots(text, number)
            self.pending = self.pending or Row(number, [])
            self.pending.cells += cells

    def _end_row(self) -> None:
        row, self.pending = self.pending, None
        if row is None:
            return
        if _has_label(row.cells):
            del row.cells[0]
        word = next((cell for cell in row.cells if not cell_text.is_number(cell)), None)
        if word is not None:
            self._fault(f"line {row.line}: {word!r:.30} is not a number; correct or remove it")
        if self.stray_text:
            self._fault(
                f"line {self.stray_text} has text between rows; begin it with # if it is a "
                "comment, or give each matrix a name, as in `H =`"
            )
        if self.extending is None:
            self.section.rows.append(row)
        elif (earlier := next(self.extending, None)) is not None:
            earlier.cells += row.cells
        else:
            self._fault(f"line {row.line}: this panel of columns has more rows than the first")
        self.wide_rows += len(row) > MAX_LENGTH
        if self.wide_rows > 2 * MAX_LENGTH:  # Stop here, and do not read megabytes more.
            check_matrix_shape(self.wide_rows, len(row))
        if len(row) > MAX_CHECKS * 10:
            raise InputError(
                f"line {row.line} has {len(row)} entries; the limit is n = {MAX_LENGTH}"
            )

    def _fault(self, message: str) -> None:
        self.section.fault = self.section.fault or message

    def _start(self, name: str) -> None:
        self._close()
        inherited = [] if self.section.rows or self.section.name else self.section.headings
        self.sections.append(Section(name, headings=inherited))
        self.extending, self.stray_text = None, 0

    def _close(self) -> None:
        self._end_row()
        if self.open_brackets:
            line = self.open_brackets[0]
            raise InputError(f"the bracket on line {line} is never closed; is the file cut short?")

    def finish(self) -> list[Section]:
        self._close()
        return [section for section in self.sections if section.rows]


def _could_be_row(cells: list[str]) -> bool:
    return len(cells) > 1 or (len(cells[0]) > 2 and cell_text.is_bit_string(cells[0]))


def _has_label(cells: list[str]) -> bool:
    """As in `row2: 1 0 1`. Were the label a damaged bit, the row would be short and refused."""
    rest = "".join(cells[1:])
    return not cell_text.is_number(cells[0]) and len(rest) > 2 and cell_text.is_bit_string(rest)


def _is_heading(cells: list[str]) -> bool:
    return bool(cells) and not _has_label(cells) and cell_text.is_heading(cells)
