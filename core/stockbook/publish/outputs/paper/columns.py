"""Lays a table out: the place of each cell, the width of each column, and the size of its type."""

import math
import re
import unicodedata
from dataclasses import replace

from stockbook.publish.outputs.paper.pieces import (
    FULL_WIDTH,
    Block,
    Caption,
    Cell,
    Code,
    Formula,
    Paragraph,
    Picture,
    Table,
    UnprintableError,
    plain,
    within,
)

LARGEST, SMALLEST = 9.0, 7.0  # sizes of type
PADDING = 1.0  # on the two sides of a cell together, in ems
HEADER_LINES = 2.2  # over which a header may spread, if there is no room for one
LONGEST_WORD = 18  # one longer than this, such as a checksum, may be broken
SHORT = 255  # points, or 9 cm: a table up to this high stays on one page


def tables(caption: Caption | None, rows: list[list[Cell]], header_rows: int) -> list[Block]:
    """One table, or several that each repeat the first column if it is too wide for the page."""
    count = _place(rows)
    if not count:
        return [caption] if caption else []
    least, most = _needs(rows, header_rows, count, 1)
    if sum(most) * LARGEST > FULL_WIDTH:
        least, most = _needs(rows, header_rows, count, HEADER_LINES)
    if sum(least) * SMALLEST <= FULL_WIDTH:
        return [_fitted(caption, rows, header_rows, least, most)]
    if any(cell.columns > 1 for row in rows for cell in row):
        raise UnprintableError("this table is too wide for the page, and its merged cells cannot be parted. Split it.")
    groups = [[0]]
    for column in range(1, count):
        if len(groups[-1]) > 1 and sum(least[i] for i in [*groups[-1], column]) * (LARGEST - 1) > FULL_WIDTH:
            groups.append([0])
        groups[-1].append(column)
    found: list[Block] = []
    for group in groups:
        part = [[replace(c, column=group.index(c.column)) for c in row if c.column in group] for row in rows]
        needs = [least[i] for i in group], [most[i] for i in group]
        found.append(_fitted(None if found else caption, part, header_rows, *needs))
    return found


def is_short(table: Table) -> bool:
    """By an estimate. To have Typst measure each table would double its time and memory."""
    height = 30.0 if table.caption else 0.0
    for row in table.rows:
        most = 1
        for cell in row:
            texts = [plain(block.content) for block in cell.blocks if isinstance(block, Paragraph)]
            if len(texts) < len(cell.blocks) or any(isinstance(piece, Picture) for piece in within(cell.blocks)):
                return False
            room = max(sum(table.widths[cell.column : cell.column + cell.columns]) / table.size - PADDING, 1)
            most = max(most, sum(math.ceil(_ems(text) / room) for text in texts))
        height += table.size * (0.26 + 1.16 * most)
        if height > SHORT:
            return False
    return True


def _place(rows: list[list[Cell]]) -> int:
    """Gives each cell its column, fills the gaps of short rows, and returns the number of columns."""
    taken: set[tuple[int, int]] = set()
    for number, row in enumerate(rows):
        column = 0
        for cell in row:
            while (number, column) in taken:
                column += 1
            cell.column, cell.rows = column, min(cell.rows, len(rows) - number)
            covered = {(number + down, column + across) for down in range(cell.rows) for across in range(cell.columns)}
            if covered & taken:
                raise UnprintableError("two merged cells of this table overlap. Correct its rowspan or colspan.")
            taken |= covered
    count = max((column + 1 for _, column in taken), default=0)
    for number, row in enumerate(rows):
        row += [Cell([], column=column) for column in range(count) if (number, column) not in taken]
        row.sort(key=lambda cell: cell.column)
    return count


def _ems(text: str) -> float:
    def width(character: str) -> float:
        if unicodedata.east_asian_width(character) in "WF" or character in "mwMW%":
            return 1.0 if not character.islower() else 0.8
        return 0.3 if character in " \u00a0.,:;il()/jtfr" else 0.7 if character.isupper() else 0.53

    return sum(map(width, text))


def _needs(
    rows: list[list[Cell]], header_rows: int, count: int, header_lines: float
) -> tuple[list[float], list[float]]:
    """The width of each column in ems: with every line broken that can be, and with none."""
    least, most = [1.0] * count, [1.0] * count
    for number, row in enumerate(rows):
        for cell in row:
            lines, whole = [], [0.0]
            for piece in within(cell.blocks):
                if isinstance(piece, Paragraph):
                    lines.append(plain(piece.content))
                elif isinstance(piece, Code | Formula):
                    lines += piece.text.splitlines() if isinstance(piece, Code) else ["".join(piece.mathml.itertext())]
                elif isinstance(piece, Picture):
                    whole.append(piece.width / LARGEST)
            heading = number < header_rows
            weight = (1.1 if heading else 1.03) / cell.columns
            words = [word[:LONGEST_WORD] for line in lines for word in re.split(r"[ \u2e80-\ud7ff]", line)]
            narrow = max(map(_ems, words), default=0)
            wide = max(*map(_ems, lines), *whole, 0)
            if re.search(
                "[\u2e80-\ud7ff]", "".join(lines)
            ):  # Chinese could break anywhere, but a short word should not
                narrow = max(narrow, min(wide, 3))
            if heading:
                wide = max(narrow, wide / header_lines)
            elif wide < 12 and not re.search(r"[^\W\d]{3}", "".join(lines)):  # such as an interval
                narrow = wide
            for column in range(cell.column, cell.column + cell.columns):
                least[column] = max(least[column], weight * max(narrow, min(wide / 5, 9)))
                most[column] = max(most[column], weight * wide, least[column])
    return [width + PADDING for width in least], [width + PADDING for width in most]


def _fitted(
    caption: Caption | None, rows: list[list[Cell]], header_rows: int, least: list[float], most: list[float]
) -> Table:
    size = max(SMALLEST, min(LARGEST, int(2 * FULL_WIDTH / sum(least)) / 2))
    room = FULL_WIDTH / size
    if sum(most) <= room:
        widths = [width * min(1.15, room / sum(most)) for width in most]
    else:
        widths, wanting = list(least), sorted(range(len(least)), key=lambda i: most[i] - least[i])
        # Those that want little get all of it, and the rest share what is left by the root of what they want.
        for position, column in enumerate(wanting):
            shares = [(most[i] - least[i]) ** 0.5 for i in wanting[position:]]
            spare = max(room - sum(widths), 0) * shares[0] / (sum(shares) or 1)
            widths[column] += min(spare, most[column] - least[column])
    return Table(caption, rows, header_rows, [width * size for width in widths], size)
