"""The same numbers in each layout that users keep, with the keys that read it. None of it uses the package."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape, quoteattr

import openpyxl

import stockbook
from helpers import write_yaml


def as_csv(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode()


def as_xlsx(rows):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


def ods_of(rows_xml):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = f'<office:body><office:spreadsheet><table:table table:name="a">{rows_xml}</table:table></office:spreadsheet>'
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml", f"<office:document-content {spaces}>{body}</office:body></office:document-content>"
        )
    return buffer.getvalue()


def as_ods(rows):
    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        kind = '"string"' if isinstance(value, str) else f'"float" office:value={quoteattr(repr(value))}'
        return f"<table:table-cell office:value-type={kind}><text:p>{escape(str(value))}</text:p></table:table-cell>"

    return ods_of("".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows))


FORMATS = {"csv": as_csv, "tsv": lambda rows: as_csv(rows, "\t"), "xlsx": as_xlsx, "ods": as_ods}
CATCH, INDEX = {"column": "catch", "unit": "t"}, {"column": "cpue", "cv": "cv"}
HEADER = ["year", "catch", "cpue", "cv"]

# Each layout takes rows of (year, catch, index, cv). It gives the rows of each file, and the keys under `data`.


def tidy(rows):
    return {"d": [HEADER, *rows]}, {}


def stacked_stocks(rows):
    other = [["1", year, 7 + i, 3, 0.5] for i, (year, *_) in enumerate(rows)]
    mixed = [row for pair in zip(other, [["01", *row] for row in rows]) for row in pair]
    return {"d": [["code", *HEADER], *mixed]}, {"where": {"code": "01"}}


def stacked_series(rows):
    long = [[name, row[0], row[i]] for i, name in enumerate(HEADER) if i for row in rows]
    catch, index, cv = ({"column": "value", "where": {"series": name}} for name in HEADER[1:])
    keys = {"catch": catch | {"unit": "t"}, "indices": [index | {"cv": cv}]}
    return {"d": [["series", "year", "value"], *long]}, keys


def pivoted_stocks(rows):
    first = [["cod" if not i else None, year, 5, 3, 0.5] for i, (year, *_) in enumerate(rows)]
    second = [["hake" if not i else None, *row] for i, row in enumerate(rows)]
    return {"d": [["stock", *HEADER], *first, *second]}, {"where": {"stock": "hake"}}


def _two_fleets(rows):
    """The second begins in the third year."""
    return [(catch, None) if i < 2 else (catch * 0.75, catch * 0.25) for i, (_, catch, *_) in enumerate(rows)]


def fleets_in_columns(rows):
    table = [[row[0], *fleets, *row[2:]] for row, fleets in zip(rows, _two_fleets(rows))]
    return {"d": [["year", "A", "B", "cpue", "cv"], *table]}, {"catch": {"column": ["A", "B"], "unit": "t"}}


def fleets_in_rows(rows):
    long = [
        [name, row[0], catch]
        for row, fleets in zip(rows, _two_fleets(rows))
        for name, catch in zip(["A", "B", "Total"], [*fleets, row[1]])
        if catch is not None
    ]
    files = {"d": [["fleet", "year", "catch"], *long], "i": [HEADER, *rows]}
    return files, {"catch": CATCH | {"by": "fleet"}, "indices": [INDEX | {"file": "i"}]}


def three_files(rows):
    files = {
        name: [["Yr", "catch" if i == 1 else "A"], *([r[0], r[i]] for r in rows)] for i, name in enumerate("dis", 1)
    }
    return files, {"indices": [{"column": "A", "file": "i", "cv": {"column": "A", "file": "s"}}]}


def standard_errors(rows):
    table = [[*row[:3], row[2] and row[2] * row[3]] for row in rows]
    return {"d": [[*HEADER[:3], "se"], *table]}, {"indices": [{"column": "cpue", "cv": {"se": "se"}}]}


def _limits(rows, limit):
    table = [
        [*row[:3], *(row[2] and limit(row[2], z * row[3]) for z in (-1.6448536269514722, 1.6448536269514722))]
        for row in rows
    ]
    cv = {"lower": "lo", "upper": "hi", "level": 0.9}
    return {"d": [[*HEADER[:3], "lo", "hi"], *table]}, {"indices": [{"column": "cpue", "cv": cv}]}


def lognormal_limits(rows):
    return _limits(rows, lambda index, reach: index * 2.718281828459045**reach)


def normal_limits(rows):
    return _limits(rows, lambda index, reach: index * (1 + reach))


def years_across(rows):
    return {"d": [["Table 3"], *([name, *values] for name, values in zip(HEADER, zip(*rows)))]}, {}


def years_across_in_blocks(rows):
    blocks = [(rows[start : start + 4] + [[None] * 4] * 4)[:4] for start in range(0, len(rows), 4)]
    return {"d": [line for block in blocks for line in years_across(block)[0]["d"]]}, {}


def fao(rows):
    years = [cell for row in rows for cell in (f"[{row[0]}]", "S")]
    table = [["Country", "Species", "Unit", *years]]
    for country, catches in zip("AB", zip(*_two_fleets(rows))):
        table.append([country, "Hake", "t", *(cell for catch in catches for cell in (catch or "...", "E"))])
        table.append([country, "Cod", "t", *[9, None] * len(rows)])
    catch = {"column": "value", "unit": "t", "by": "Country", "where": {"Species": "Hake"}, "missing": ["..."]}
    catch["blank_is_zero"] = ["B"]
    return {"d": table, "i": [HEADER, *rows]}, {"catch": catch, "indices": [INDEX | {"file": "i"}]}


def years_across_with_headings(rows):
    years = [cell for row in rows for cell in (row[0], None, None)]
    numbers = [cell for row in rows for cell in row[1:]]
    table = [["Area", *years], [None, *HEADER[1:] * len(rows)], ["North", *numbers], ["South", *[1] * len(numbers)]]
    return {"d": table}, {"where": {"Area": "North"}}


def two_header_rows(rows):
    table = [[row[0], *fleets, row[2], row[3]] for row, fleets in zip(rows, _two_fleets(rows))]
    header = [["Year", "Catch", None, "Survey", None], [None, "Trawl", "Line", "Mean", "CV"]]
    catch = {"column": ["Catch / Trawl", "Line"], "unit": "t"}
    return {"d": [*header, *table]}, {"catch": catch, "indices": [{"column": "Survey Mean", "cv": "CV"}]}


def groups_above_the_header(rows):
    header = [[None, "Cod", None, None, "Hake", None, None], ["year", *HEADER[1:] * 2]]
    keys = {"catch": CATCH | {"column": "Hake / catch"}, "indices": [{"column": "Hake / cpue", "cv": "Hake / cv"}]}
    return {"d": [*header, *([row[0], 4, 5, 0.6, *row[1:]] for row in rows)]}, keys


def split_years(rows):
    return tidy([[f"{year}/{(year + 1) % 100:02}", *rest] for year, *rest in rows])


def split_years_by_their_end(rows):
    return tidy([[f"{year - 1}-{year}", *rest] for year, *rest in rows])[0], {"split_year": "second"}


def split_years_across(rows):
    return years_across([[f"{year}-{(year + 1) % 100:02}", *rest] for year, *rest in rows])


def ragged_ends(rows):
    first, last = rows[0][0], rows[-1][0]
    before = [[first - 2, None, None, None], [first - 1, 0, None, None]]
    after = [[last + 1, None, None, None], [last + 2, "-", None, None], [f"{last - 2}-{last}", 55, 1, None]]
    return tidy([*before, *rows, *after, ["% change", -3, 1, None], ["Average", 5, 1, None]])


def flags_and_codes(rows):
    coded = [[year, catch, index or -999, cv or "n.d."] for year, catch, index, cv in rows]
    coded[-1][:2] = f"{rows[-1][0]}*", f"{float(rows[-1][1])} F"
    return tidy(coded)[0], {"flags": ["*", "F"], "missing": ["-999", "n.d."]}


LAYOUTS = [
    *(tidy, stacked_stocks, stacked_series, pivoted_stocks, fleets_in_columns, fleets_in_rows, three_files),
    *(
        standard_errors,
        lognormal_limits,
        normal_limits,
        years_across,
        years_across_in_blocks,
        fao,
        years_across_with_headings,
    ),
    *(two_header_rows, groups_above_the_header, split_years, split_years_by_their_end, split_years_across),
    *(ragged_ends, flags_and_codes),
]


def described(folder, layout, rows, form="csv"):
    """Writes the files, and gives the keys under `data`."""
    files, keys = layout([list(row) for row in rows])
    for name, table in files.items():
        (folder / name).write_bytes(FORMATS[form](table))
    return {"file": "d", "catch": CATCH, "indices": [INDEX]} | keys


def load(folder, data, version=1, **keys):
    """`data` may be the text of the key, as a user would type it."""
    path = write_yaml(folder / "p.yml", {"format": version, "title": "t", "model": "surplus-production"} | keys)
    if isinstance(data, str):
        path.write_text(path.read_text(encoding="utf-8") + f"data: {data}\n", encoding="utf-8")
    else:
        write_yaml(path, {"format": version, "title": "t", "model": "surplus-production", "data": data} | keys)
    return stockbook.load(path)
