"""Tables as people save them: with any usual delimiter, and perhaps a title above the header."""

import csv
import io
import re
from collections.abc import Callable, Iterator

from s2st.errors import S2stError

_HEADER_WITHIN_LINES = 20
_DELIMITERS = "\t,;|"
_FENCE = re.compile(r"(?m)^[ \t]*(?:`{3,}|~{3,})[ \w-]*$")

Record = tuple[int, dict[str, str]]  # a line's number, and its cells by their columns' names
# From the cells of a line to each column's name, or to None for one that is ignored.
Naming = Callable[[list[str]], list[str | None]]


def unfenced(text: str) -> str:
    """Blank a Markdown fence and the prose around it. The lines inside keep their numbers."""
    parts = _FENCE.split(text)
    if not any(part.strip() for part in parts[1::2]):
        return "".join(parts)
    return "".join(part if i % 2 else "\n" * part.count("\n") for i, part in enumerate(parts))


def records(text: str, name: object, naming: Naming, wanted: str) -> Iterator[Record]:
    """The header is the first line in which `naming` finds two columns. `wanted` describes it."""
    lines = unfenced(text).split("\n")
    skipped, delimiter, header, columns = _header(lines, name, naming, wanted)
    if twice := [column for column in columns if column and columns.count(column) > 1]:
        raise S2stError(f"{name} has two columns for '{twice[0]}'. Remove or rename one.")
    for offset, written in _cells(name, "\n".join(lines[skipped:]), delimiter, skipped):
        cells = [cell.strip() for cell in written]
        if any(cells[len(columns) :]):
            raise S2stError(
                f"{name}, line {skipped + offset}: more cells than columns. "
                f"Put quotes around text that holds {delimiter!r}."
            )
        is_content = any(cell.strip("-:") for cell in cells)  # not a Markdown table's rule
        if is_content and cells != header:
            named = zip(columns, cells + [""] * len(columns), strict=False)
            yield skipped + offset, {column: cell for column, cell in named if column}


def _header(
    lines: list[str], name: object, naming: Naming, wanted: str
) -> tuple[int, str, list[str], list[str | None]]:
    """Return the header's line number, its delimiter, its cells and its columns' names."""
    written = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    for number, line in written[:_HEADER_WITHIN_LINES]:
        for delimiter in _DELIMITERS:
            cells = [cell.strip().strip("\"'").strip() for cell in line.split(delimiter)]
            if len(set(columns := naming(cells)) - {None}) >= 2:
                return number, delimiter, cells, columns
    raise S2stError(f"{name} has no header. Start it with {wanted}.")


def _cells(name: object, body: str, delimiter: str, skipped: int) -> list[tuple[int, list[str]]]:
    reader = csv.reader(
        io.StringIO(body), delimiter=delimiter, strict=True, skipinitialspace=delimiter != "\t"
    )
    rows: list[tuple[int, list[str]]] = []
    try:
        for cells in reader:
            rows.append((reader.line_num, cells))
        # A stray quotation mark in unquoted TSV swallows the following rows into one cell.
        if delimiter != "\t" or not any("\t" in c and "\n" in c for _, row in rows for c in row):
            return rows
    except csv.Error as error:
        if delimiter != "\t":
            limit = csv.field_size_limit()
            long = f"a cell is over {limit} characters, or " if "limit" in str(error) else ""
            line = skipped + (rows[-1][0] if rows else 0) + 1
            raise S2stError(
                f"{name}, line {line}: {long}a quotation mark is not closed. "
                "Double each quotation mark inside a quoted cell."
            ) from None
    return [(number, line.split("\t")) for number, line in enumerate(body.split("\n"), 1)]
