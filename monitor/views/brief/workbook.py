"""Briefs as a workbook: the page itself, and its numbers as tables."""

import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Font

from monitor.analysis.brief.brief import Brief
from monitor.model.forecast_path import PATH_COLUMNS
from monitor.views.brief.document import MOST_CHARTS, chart_png
from monitor.views.brief.words import Words
from monitor.views.workbook import fill

Row = dict[str, Any]

# The history kept for each series, as a sheet holds only a million rows.
_MOST_PERIODS = 1200
_CHART_PIXELS, _ROW_PIXELS = 810, 20
_PAGE_COLUMNS = {"A": 28, "B": 18, "C": 70}
_LINE_POINTS = 15
# A font without a name is shown in whichever the program likes.
_HEADING, _TITLE = Font("Calibri", 11, bold=True), Font("Calibri", 14, bold=True)
# The digits shown of a column's largest number. The cells keep them all.
_DIGITS = 5


def brief_workbook(briefs: Sequence[Brief]) -> bytes:
    book = Workbook()
    _write_page(book.active, briefs)
    tables = {
        "Figures": _figures,
        "Rates": lambda brief: [rate._asdict() for rate in brief.rates],
        "Outlook": _outlook,
        "History": _history,
        "Revisions": lambda brief: brief.record().get("revisions", []),
        "Contributions": _contributions,
        "Events": lambda brief: [event.record() for event in brief.source.events],
    }
    for title, rows_of in tables.items():
        rows = [{"series": b.source.raw.name} | row for b in briefs for row in rows_of(b)]
        if rows:
            _write_table(book.create_sheet(title), rows)
    for sheet in book:
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _write_page(sheet: Any, briefs: Sequence[Brief]) -> None:
    sheet.title, sheet.sheet_view.showGridLines = "Brief", False
    for column, width in _PAGE_COLUMNS.items():
        sheet.column_dimensions[column].width = width
    row = 1
    for number, words in enumerate(map(Words, briefs)):
        _put(sheet, row, [f"{words.title}, {words.when}"], _TITLE)
        for text in (*words.sentences(), *words.warnings(), *words.brief.notes, words.caption):
            _put_paragraph(sheet, row := row + 1, text)
        if number < MOST_CHARTS:
            chart = Image(io.BytesIO(chart_png(words.brief)))
            chart.width, chart.height = _CHART_PIXELS, _CHART_PIXELS * chart.height // chart.width
            sheet.add_image(chart, f"A{row + 2}")
            row += chart.height // _ROW_PIXELS + 3
        for title, facts in words.sections().items():
            _put(sheet, row := row + 2, [title], _HEADING)
            for fact in facts:
                _put(sheet, row := row + 1, fact)
        row += 3


def _write_table(sheet: Any, rows: list[Row]) -> None:
    names = list(dict.fromkeys(name for row in rows for name in row))
    _put(sheet, 1, names, _HEADING)
    for number, row in enumerate(rows, start=2):
        _put(sheet, number, [row.get(name) for name in names])
    for head, *cells in sheet.columns:
        longest = max(len(cell.value) for cell in (head, *cells) if isinstance(cell.value, str))
        sheet.column_dimensions[head.column_letter].width = min(max(longest, 10), 80) + 3
        if largest := max((abs(c.value) for c in cells if isinstance(c.value, float)), default=0):
            head.alignment = Alignment(horizontal="right")
            decimals = max(_DIGITS - 1 - math.floor(math.log10(largest)), 1)
            for cell in cells:
                cell.number_format = "0." + "0" * decimals
    sheet.freeze_panes = "A2"


def _put_paragraph(sheet: Any, row: int, text: str) -> None:
    fill(sheet.cell(row, 1), text).alignment = Alignment(wrap_text=True, vertical="top")
    sheet.merge_cells(f"A{row}:C{row}")
    # Merged cells do not grow by themselves.
    sheet.row_dimensions[row].height = _LINE_POINTS * (len(text) // sum(_PAGE_COLUMNS.values()) + 1)


def _put(sheet: Any, row: int, values: Iterable[Any], font: Font | None = None) -> None:
    for column, value in enumerate(values, start=1):
        if isinstance(value, list):
            value = ", ".join(value)
        cell = fill(sheet.cell(row, column), value)
        if font:
            cell.font = font


def _figures(brief: Brief) -> list[Row]:
    return [{key: v for key, v in brief.record().items() if not isinstance(v, list | dict)}]


def _outlook(brief: Brief) -> list[Row]:
    time, of = brief.watched.frequency.format, "annual rate" if brief.is_index else "value"
    path = brief.outlook.path.tolist() if brief.outlook else []
    return [
        {"time": time(period), "of": of} | dict(zip(PATH_COLUMNS, row, strict=True))
        for period, row in enumerate(path, start=brief.period + 1)
    ]


def _history(brief: Brief) -> list[Row]:
    raw = brief.source.raw
    first = max(int(raw.periods[0]), brief.period - _MOST_PERIODS + 1)
    columns = {"published": raw, "value": brief.watched}
    columns |= {"annual_rate": brief.shown} if brief.is_index else {}
    values = {name: series.dense(first, brief.period).tolist() for name, series in columns.items()}
    times = raw.frequency.format_all(range(first, brief.period + 1))
    return [{"time": t} | {name: values[name][at] for name in values} for at, t in enumerate(times)]


def _contributions(brief: Brief) -> list[Row]:
    return [item._asdict() for item in brief.components.contributions] if brief.components else []
