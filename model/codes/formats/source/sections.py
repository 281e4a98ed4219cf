"""The matrices of a text that may be a program, each under its name."""

import re
from bisect import bisect
from collections import defaultdict
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from dualflip.model import InputError
from dualflip.model.codes.formats.lines import Row, Section, split_sections
from dualflip.model.codes.formats.roles import role_of_name
from dualflip.model.io.cells import is_bit_string, split_comment
from dualflip.model.support.limits import MAX_CHECKS, MAX_LENGTH, check_matrix_shape

from .lists import INNERMOST, Numbers, Run, find_runs, is_packed, split_cells
from .shaping import Declared, RowOptions, shape_rows
from .spellings import plain_source
from .statement import JOINS, Statement, later_shaping, note_constants, statement_around

_MOST_ARRAYS = 5000
_LONGEST_LIST = 10 * MAX_CHECKS
_NEARBY = 5000  # A name is declared or given a shape within this many characters.
_STRAY_BITS = re.compile(
    r"(?<![\w.])([01]\.?[,\s]+){2}[01]\b|\d'[bdh]|[01]{6}|((True|False|'[01]'),\s*){3}"
)
_COMPUTED = re.compile(r"\b([A-Za-z_]\w{0,60}) ?(?::?=|<-) ?([^;\n=]{1,200})")


class _Array(NamedTuple):
    run: Run
    statement: Statement
    name: str
    first_line: int
    last_line: int


def sections_of(text: str, options: RowOptions) -> list[Section]:
    """The arrays of a program; or, where it has none, the rows of a table."""
    if "\\begin" in text or not (options.row_length or re.search(r"[\[({/'\"]|<<|0[xXbB]", text)):
        return split_sections(text)
    _refuse_huge_lists(text)
    source = plain_source(text)
    arrays = _arrays(source)
    constants: dict[str, int] = {}
    read = []
    for after, array in zip([0, *(each.run.end for each in arrays)], arrays, strict=False):
        note_constants(source[after : array.run.start], constants)
        section = _section(array, source, constants, options)
        if _is_matrix(section, array):
            read.append((array, section))
    if not any(len(section.rows) > 1 or section.fault for _, section in read):
        return _bare_list(text, source, options) or _table(text, source, read)

    lines = text.split("\n")
    above = 0
    for array, section in read:
        # A title is what stands above the statement, and any comment within it.
        inside = [split_comment(line)[1] for line in lines[array.first_line - 1 : array.last_line]]
        own = [] if role_of_name(section.name) else [re.sub(r"\d", "", array.statement.head)]
        titles = [*lines[above : array.first_line - 1], *inside, *own]
        section.headings = [title for title in titles if re.search(r"\w", title)]
        above = array.last_line
    read[-1][1].headings += [line for line in lines[above:] if line.lstrip()[:1] in tuple("#%/")]
    for array, _ in read:
        span = slice(array.first_line - 1, array.last_line)
        lines[span] = [""] * len(lines[span])
    _warn_of_lost_rows(read, source.split("\n"))
    sections = [section for _, section in read]
    damaged = {array.first_line for array, section in read if section.fault}
    for table in _tables_beside("\n".join(lines), {section.name for section in sections}):
        if (below := table.rows[-1].line + 1) in damaged:
            table.warnings.append(f"line {below} looks like a row, but was not read")
        sections.append(table)
    return _with_computed(_named_apart(sections), source)


def _refuse_huge_lists(text: str) -> None:
    """Before the slower work, since a matrix past the limits can fill megabytes."""
    for pieces in ((match[1] for match in INNERMOST.finditer(text)), text.split("\n")):
        rows = wide = 0
        for piece in pieces:
            count = max(piece.count(","), len(piece.split(None, _LONGEST_LIST)))
            rows += count > 16
            wide += count > MAX_LENGTH + 1
            if count > _LONGEST_LIST and not re.search(r"[\[({]", piece):
                raise InputError(f"a list has over {_LONGEST_LIST} entries, which is the limit")
            # Twice the limits, since a file may hold both G and H.
            if wide > 2 * MAX_LENGTH or rows > 2 * MAX_CHECKS:
                check_matrix_shape(rows, count)


def _arrays(source: str) -> list[_Array]:
    runs = find_runs(source)
    if len(runs) > _MOST_ARRAYS:  # It is a table with brackets in every line, such as `(1,2) 1`.
        return []
    # A statement reaches no further than the brackets of the long runs on either side.
    ends = [0, *(run.end + 1 for run in runs if run.is_long)]
    starts = [*(run.start - 1 for run in runs if run.is_long), len(source)]
    arrays = []
    for run in runs:
        after, before = ends[bisect(ends, run.start) - 1], starts[bisect(starts, run.end)]
        around = statement_around(source, run, after, before)
        is_printout = len(run.lists) > 1 and len(around.head) == 1 and "," not in run.gaps
        is_printout |= any(opening[0].isdigit() for opening in run.openings)  # as in `(1,2) 1`
        if not is_printout and (run.is_long or (around.declared and around.head[-1] != "(")):
            last = run.lists[-1].line + (run.lists[-1].text + around.tail).rstrip().count("\n")
            first = run.lists[0].line - around.lines_before
            arrays.append(_Array(run, around, around.name, first, last))
    return _with_rows_joined(arrays)


def _with_rows_joined(arrays: list[_Array]) -> list[_Array]:
    """`H[0] = ...; H[1] = ...` give one matrix."""

    def matrix_of(array: _Array) -> str | None:
        lists, row = array.run.lists, array.statement.row
        return row[0] if row and len(lists) == 1 and not re.search("[;\n]", lists[0].text) else None

    joined = []
    for name, group in groupby(arrays, matrix_of):
        rows = list(group)
        by_index = {row.statement.row[1]: row for row in rows if name and row.statement.row}
        fewest = 2 if rows[0].name == name else 3  # H1 and H2 are more often two matrices
        if name is None or len(by_index) < fewest:
            joined += rows
            continue
        indices = sorted(by_index)
        run = Run([by_index[index].run.lists[0] for index in indices])
        if indices[0] > 1 or indices != list(range(indices[0], indices[0] + len(rows))):
            run.fault = f"line {rows[0].first_line}: rows of {name} are missing, or given twice"
        whole = Statement(name, "[", "]", "", 0)
        joined.append(_Array(run, whole, name, rows[0].first_line, rows[-1].last_line))
    return joined


def _section(array: _Array, source: str, constants: dict[str, int], options: RowOptions) -> Section:
    run, around, line = array.run, array.statement, array.first_line
    section = Section(array.name, [Row(line, [])])
    declared = _declared(array, source, constants)
    try:
        _require_whole(run, around, line, source)
        shape_rows(section, run.lists, declared, options)
    except InputError as error:
        section.fault = str(error)
    step = around.unapplied or ("reshape()" * ("reshape" in around.calls and not section.note))
    if "declared size" in section.note and around.has_unknown_shaping:
        section.warnings.append(
            f"line {line}: the call that shapes the list is not known; check the rows, or give "
            "--row-length N"
        )
    if around.follows_comma and not array.name:
        section.warnings.append(f"line {line}: the rows follow a comma; are earlier ones damaged?")
    if step:
        section.warnings.append(f"line {line}: the numbers were read as written, without {step}")
    return section


def _declared(array: _Array, source: str, constants: dict[str, int]) -> Declared:
    run, around = array.run, array.statement
    sizes = around.sizes(constants, source[max(0, run.start - _NEARBY) : run.start])
    if array.name and len(run.lists) == 1 and not any(sizes):
        around = later_shaping(array.name, source[run.end : run.end + _NEARBY]) or around
        sizes = around.sizes(constants, "")
    # Verilog's [6:0] before the name, and its kin in C++ and VHDL, give an element's width.
    has_width = re.search(r"\w ?: ?\w.*\] ?\w|bitset|downto", around.declared) and any(sizes)
    word_bits = sizes[0] if has_width and sizes[0] else None
    return Declared(sizes, around.is_column_major, word_bits, around.declares_product)


def _require_whole(run: Run, around: Statement, line: int, source: str) -> None:
    if run.fault:
        raise InputError(run.fault)
    if field := re.search(r"\b(GF|Z|FiniteField)\(\d[^)]*\)", around.head + around.tail):
        raise InputError(f"line {line}: it is over {field[0]}; only binary codes are supported")
    if "..." in run.gaps:
        raise InputError(f"line {line}: `...` stands for rows left out; print the whole matrix")
    for each in run.lists:
        if source[each.start - 1] + source[each.end] not in ("[]", "()", "{}"):
            raise InputError(f"line {each.line}: the brackets around a row do not match")
    # A call's last parenthesis may be missing, unless more rows were to come within it.
    may_go_on = around.head.endswith("(") or re.search(r"[\d,]", around.tail)
    if around.unclosed.strip("(") or (around.unclosed and may_go_on):
        raise InputError(
            f"the bracket on line {line} is never closed, or has other things than rows of "
            "numbers in it; is the file cut short?"
        )
    if _STRAY_BITS.search(around.head + " / " + around.tail) or around.starts_within:
        raise InputError(f"line {line}: some numbers stand outside the rows; check the brackets")
    blocks = len(run.lists) > 1 and any(";" in each.text.strip(" ;") for each in run.lists)
    opening = min(run.openings, key=len, default=around.head[-1])
    if blocks or len(run.openings) > 1 or not around.is_alone(opening):
        raise InputError(
            f"line {line}: the array is put together from several parts, or holds several "
            "matrices; print the one matrix and paste that"
        )


def _warn_of_lost_rows(read: list[tuple[_Array, Section]], lines: list[str]) -> None:
    """A damaged row at either end of an array would otherwise drop out unseen."""
    taken = {
        line
        for array, section in read
        if len(section.rows) > 1 and array.run.lists[0].cells + len(array.run.lists) > 2
        if not array.statement.follows_comma
        for line in range(array.run.lists[0].line, array.last_line + 1)
    }
    by_number = defaultdict(str, enumerate(map(str.strip, lines), 1))
    for array, section in read:
        first, last = array.run.lists[0].line, array.run.lists[-1].line
        above, below = first - 1, array.last_line + 1
        above -= by_number[above] == ","
        # A text that is cut within a row's statement ends with the start of a line like the last.
        start = re.sub(r"\d+", "0", by_number[below])
        is_cut = first < last and start and re.sub(r"\d+", "0", by_number[last]).startswith(start)
        lost = [above] if first < last and _is_like_row(by_number[above], array) else []
        lost += [below] if is_cut or _is_like_row(by_number[below], array) else []
        section.warnings += [
            f"line {line} looks like a row, but was not read" for line in lost if line not in taken
        ]
        # Rows that are statements of their own show a cut by the last one's missing semicolon.
        ending = "];" if is_packed(array.run.lists[-1].text) else "});"
        if by_number[first].endswith(ending) and ";" not in by_number[last]:
            section.warnings.append(f"line {last} has no semicolon; is the file cut short?")


def _is_like_row(line: str, array: _Array) -> bool:
    """Whether the line sets one more row of the array, or has bits that belong to no other name."""
    assigned = re.search(r"([A-Za-z_]\w*?)(\d*|\[\w*\]) *:?=", line)
    is_joined = len(array.run.lists) > 1 and not array.run.gaps
    if is_joined and assigned and assigned[1] == array.name and assigned[2]:
        return True
    is_another = assigned and not is_joined and array.name not in ("", assigned[1])
    return not is_another and _STRAY_BITS.search(line) is not None


def _is_matrix(section: Section, array: _Array) -> bool:
    """Programs are full of short lists. One of a single row counts only if named as G or H."""
    if len(section.rows) > 1:
        return True
    is_one_number = array.run.lists[0].cells == len(array.run.lists) == 1
    return array.run.is_long and bool(
        role_of_name(section.name) or (section.fault and not is_one_number)
    )


def _bare_list(text: str, source: str, options: RowOptions) -> list[Section]:
    """Rows in hex, or one stream of bits, with no brackets around them."""
    cells = split_cells(source[:10_000])
    if (
        not cells
        or re.search(r"[\[({=]", source)
        or not (options.row_length or is_packed(cells[0]))
    ):
        return []
    section = Section(headings=[split_comment(line)[1] for line in text.split("\n")])
    _refuse_huge_lists(f"[{source}]")
    shape_rows(section, [Numbers(0, len(source), 1, source, 0, 0)], Declared([]), options)
    return [section]


def _table(text: str, source: str, read: list[tuple[_Array, Section]]) -> list[Section]:
    """With no array of several rows, the lines are the rows."""
    start = max(map(source.rfind, "[](){}"))
    is_open = start >= 0 and re.match(r"[\[({][\s&'\"]*[01][01\s,.'\"]{4}", source[start:])
    if is_open and re.search("=|<-", source[max(0, start - 200) : start]):
        line = source.count("\n", 0, start) + 1
        raise InputError(f"the bracket on line {line} is never closed; is the file cut short?")
    try:
        sections = split_sections(text)
    except InputError:
        if not read:
            _explain_program(source)
            raise
        sections = []
    if not any(not section.fault for section in sections):
        if read:
            return [section for _, section in read]
        _explain_program(source)
    return sections


def _explain_program(source: str) -> None:
    """Name the kinds of program that describe a code with no matrix written out."""
    if re.search(r"=[^;\n]{1,60}\^ ?\w+\[", source):
        raise InputError("it holds XOR equations, which are not read; write each as a row of bits")
    if re.search(r"\w\[\d+(\]\[|, ?)\d+\] ?= ?1\b|\w\(\d+, ?\d+\) ?= ?1\b", source):
        raise InputError("it sets entries one by one; print the finished matrix and paste that")
    if "GF2 vector" in source or "matrix over GF2" in source:
        raise InputError("GAP left the entries out of this printout; paste that of Display(...)")


def _tables_beside(rest: str, taken: set[str]) -> list[Section]:
    """A matrix that is printed as a table may share a file with arrays."""
    with suppress(InputError):
        return [
            table
            for table in split_sections(rest)
            if not table.fault
            and (table.name not in taken or not table.name)
            and (
                len(table.rows) > 1 or (table.name and is_bit_string("".join(table.rows[0].cells)))
            )
        ]
    return []


def _named_apart(sections: list[Section]) -> list[Section]:
    """Arrays with no name go by their lines. A name that is given twice can be read by neither."""
    named: dict[str, Section] = {}
    for section in sections:
        line = section.rows[0].line
        if not section.name and len(sections) > 1:
            section.name = f"line{line}"
        first = named.setdefault(section.name, section)
        if first.fault or [row.cells for row in first.rows] != [row.cells for row in section.rows]:
            first.fault = first.fault or f"line {line}: {section.name} is given a second time"
    return list(named.values())


def _with_computed(sections: list[Section], source: str) -> list[Section]:
    """Heed `G = [eye(4) P]` and `H = np.array(rows)`, where no array itself is named G or H."""
    if any(role_of_name(section.name) for section in sections):
        return sections
    for name, value in _COMPUTED.findall(source):
        used = [each for each in sections if each.name in re.findall(r"\w+", value)]
        if not used or not role_of_name(name):
            continue
        if JOINS.search(value) or value.startswith("["):
            fault = (
                f"{name} is put together by the program; print it and paste that, or give "
                f"--variable {used[0].name} --parity-block {role_of_name(name)} if it is "
                + ("[I | P]" if role_of_name(name) == "g" else "[P | I]")
            )
            return [*sections, Section(name, used[0].rows, fault=fault)]
        used[0].warnings.append(
            f"{used[0].name} was read as it is written, and not the {name} that is made from it; "
            "write g:FILE or h:FILE to say what it is"
        )
    return sections
