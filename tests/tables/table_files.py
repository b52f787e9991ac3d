"""Writing small tables, and reading them back with all that the reader said."""

import io
import warnings
import zipfile
from xml.sax.saxutils import escape

from market_sim.tables.options import TableOptions
from market_sim.tables.reader import Column, read_table

VALUE = Column(None, "amount", "column", ("value", "wtp"))
PRICE = Column(None, "amount", "price_column", ("price",))
ANSWER = Column(None, "answer", "accepted_column", ("accepted",))
TIME = Column(None, "time", "time_column", ("time",))
_RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def read(folder, content, *columns, **options):
    file = folder / "table.csv"
    file.write_bytes(content.encode() if isinstance(content, str) else content)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        table = read_table(file, columns or [VALUE], TableOptions(**options))
    return [c.tolist() for c in table.columns], "\n".join(str(w.message) for w in said)


def workbook(extent="A1", **sheets):
    """The bytes of a bare .xlsx file, with the given rows on each sheet."""
    numbered = list(enumerate(sheets, 1))
    listed = "".join(f'<sheet name="{name}" sheetId="{n}" r:id="s{n}"/>' for n, name in numbered)
    parts = {
        "_rels/.rels": _links("officeDocument", {"book": "xl/workbook.xml"}),
        "xl/workbook.xml": f'<workbook xmlns:r="{_RELATION}"><sheets>{listed}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": _links(
            "worksheet", {f"s{n}": f"worksheets/{n}.xml" for n, _ in numbered}
        ),
    }
    for n, name in numbered:
        rows = "".join(_row(line, row) for line, row in enumerate(sheets[name], 1))
        body = f'<dimension ref="{extent}"/><sheetData>{rows}</sheetData>'
        parts[f"xl/worksheets/{n}.xml"] = f"<worksheet>{body}</worksheet>"
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in parts.items():
            archive.writestr(zipfile.ZipInfo(name), text)
    return data.getvalue()


def _links(kind, targets):
    link = '<Relationship Id="{}" Type="{}/{}" Target="{}"/>'
    links = "".join(link.format(key, _RELATION, kind, target) for key, target in targets.items())
    return f"<Relationships>{links}</Relationships>"


def _row(line, values):
    cells = (_cell(f"{chr(65 + n)}{line}", value) for n, value in enumerate(values) if value != "")
    return f'<row r="{line}">{"".join(cells)}</row>'


def _cell(place, value):
    if isinstance(value, str):
        return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    if isinstance(value, bool):
        return f'<c r="{place}" t="b"><v>{value:d}</v></c>'
    if hasattr(value, "isoformat"):
        return f'<c r="{place}" t="d"><v>{value.isoformat()}</v></c>'
    return f'<c r="{place}"><v>{value}</v></c>'
