"""Tell the text formats apart by their content."""

import json
import re
from dataclasses import replace
from functools import partial

import numpy as np

from dualflip.model import InputError
from dualflip.model.support.limits import check_matrix_shape

from . import alist, dense, indices
from .lines import Row, Section
from .polar_files import refuse_reliability_order
from .source.sections import sections_of
from .source.shaping import RowOptions
from .stored_matrix import Stored, Variables, from_entries, not_binary

FORMATS = ("alist", "dense", "pairs", "sized-pairs", "lists", "qc")


def text_variables(
    text: str, form: str | None, lifting: int | None, suffix: str, row_options: RowOptions
) -> Variables:
    if size := re.match(r"%+ ?MatrixMarket.*\n(?:%.*\n)*[ \t]*(\d{1,15})\s+(\d{1,15})\b", text):
        check_matrix_shape(int(size[1]), int(size[2]))  # Refuse it before its lines are read.
    if form is None and lifting is None and row_options.row_length is None:
        refuse_reliability_order(text)
    row_options = row_options._replace(holds_bits=lifting is None and form in (None, "dense"))
    sections = sections_of(_json_as_assignments(text), row_options)
    if not sections:
        raise InputError("it is empty" if not text.strip() else "it holds no rows of numbers")
    if len(sections) > 1:
        sections = [s for s in sections if len(s.rows) > 1 or len(s.rows[0]) != 1] or sections
    variables: Variables = {}
    for section in sections:
        if section.name in variables:
            raise InputError(f"line {section.rows[0].line}: {section.name} is given a second time")
        variables[section.name] = partial(_read_section, section, form, lifting, suffix)
    return variables


def _json_as_assignments(text: str) -> str:
    if not re.match(r'\s*\{\s*"', text):
        return text
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it begins as JSON, but is damaged: {error}") from error
    return "\n".join(
        f"{name} = {json.dumps(value)}"
        for name, value in fields.items()
        if isinstance(value, list) and name.isidentifier()
    )


def _read_section(section: Section, form: str | None, lifting: int | None, suffix: str) -> Stored:
    if section.fault:
        raise InputError(section.fault)
    rows, title = section.rows, section.title
    if banner := re.search(r"%+ ?MatrixMarket.*", title, re.I):
        stored = indices.read_matrix_market(banner[0], rows)
    elif re.search(r"^[#%] type: ", title, re.M | re.I) and not lifting:
        stored = _read_octave(rows, title)
    elif lifting and not (dense.has_qc_header(rows) and len(rows[1]) != 3):
        stored = dense.read_base_matrix(rows, lifting)
    else:
        stored = _read_as(form or _detect(rows, suffix), rows)
    if stored.form == dense.FORM:
        dense.require_named_columns(section.headings, stored.matrix.shape[1], rows[0].line)
    form = ", ".join(filter(None, [stored.form, section.note]))
    return replace(stored, form=form, title=title, warnings=(*section.warnings, *stored.warnings))


def _read_as(form: str, rows: list[Row]) -> Stored:
    if form in ("pairs", "sized-pairs", "any pairs"):
        return indices.read_pairs(rows, None if form == "any pairs" else form == "sized-pairs")
    if form == "lists":
        return indices.read_lists(rows, guessed=False)
    if form == "perhaps lists":
        return _try_lists(rows)
    return {"alist": alist.read_alist, "dense": dense.read_dense, "qc": dense.read_qc}[form](rows)


def _detect(rows: list[Row], suffix: str) -> str:
    if alist.has_degree_lines(rows):
        return "alist"
    is_dense = dense.looks_dense(rows)
    if dense.has_qc_header(rows) and (len(rows[1]) > 3 or suffix == ".qc"):
        if suffix == ".qc" or any(not set(row.numbers) <= {0, 1} for row in rows[1:]):
            return "qc"
        raise InputError(
            f"line {rows[0].line} could be `n k d` above a 0/1 matrix, or `columns rows Z` above "
            "a base matrix; say which with --code-format dense or --code-format qc"
        )
    if is_dense or any(cell == "-1" for row in rows[:50] for cell in row.cells):
        return "dense"
    if suffix != ".alist" and indices.looks_like_pairs(rows):
        return "any pairs"
    if suffix == ".alist" or (len(rows[0]) == 2 and _could_be_size(rows)):
        return "alist"
    return "perhaps lists"


def _could_be_size(rows: list[Row]) -> bool:
    """No index passes an alist's size, whereas a list of two is soon passed by another."""
    size = max(rows[0].numbers)
    passing = sum(max(row.numbers) > size for row in rows[1:])
    return size > 2 and passing < 2


def _try_lists(rows: list[Row]) -> Stored:
    try:
        return indices.read_lists(rows, guessed=True)
    except InputError as error:
        two_rows = len(rows) == 2 and len(rows[0]) == len(rows[1])
        if two_rows and (stored := indices.from_index_array(np.array([r.numbers for r in rows]))):
            return stored
        strays = ((row.line, v) for row in rows for v in row.numbers if v not in (0, 1))
        line, value = next(strays, (rows[0].line, rows[0].numbers[0]))
        raise InputError(
            f"{not_binary(f'line {line}', value)}. It does not read as index lists either "
            f"({error}); if it is in one of the formats {', '.join(FORMATS)}, name it with "
            "--code-format"
        ) from error


def _read_octave(rows: list[Row], title: str) -> Stored:
    found = re.findall(r"^[#%] (rows|columns|nnz|ndims): (\d{1,9})\b", title.lower(), re.M)
    stated = {name: int(value) for name, value in found}
    if "ndims" in stated:
        if len(rows[0]) != 2:
            raise InputError(f"line {rows[0].line} should give the two dimensions of a matrix")
        height, width = rows[0].numbers
        check_matrix_shape(height, width)
        entries = indices.column_major(rows[0], rows[1:], height, width)
        return Stored(from_entries(entries, (height, width), 1), "Octave text")
    shape = stated.get("rows", 0), stated.get("columns", 0)
    if "nnz" in stated:
        return indices.read_octave_sparse(rows, shape, stated["nnz"])
    matrix = dense.read_dense(rows).matrix
    if all(shape) and matrix.shape != shape:
        raise InputError(
            f"the header promises {shape[0]} rows of {shape[1]}, but {len(matrix)} rows of "
            f"{matrix.shape[1]} follow, up to line {rows[-1].line}; is the file cut short?"
        )
    return Stored(matrix, "Octave text")
