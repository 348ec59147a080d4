"""What is refused as too large. Each limit is far above real use."""

MAX_FILE_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20
# Parsed JSON and workbooks take many times their size in memory.
MAX_WORKBOOK_MEMORY = 2048 * 2**20
MAX_WORKBOOK_SECONDS = 120
MAX_JSON_BYTES = 128 * 2**20
MAX_JSON_CELLS = 20_000_000
MAX_CELLS = 50_000_000
MAX_COLUMNS = 50_000
MAX_SERIES = 200_000
# Members of a zip, sheets of a workbook, or tables stacked in one file.
MAX_PARTS = 1_000
# Titles, notes and other rows that are no part of a table.
MAX_SKIPPED_ROWS = 20_000
MAX_ARCHIVE_DEPTH = 3
MAX_NESTING = 64
# Periods from a series' first observation to its last.
MAX_SPAN = 20_000_000


def mebibytes(size: int) -> str:
    return f"{size // 2**20} MiB"
