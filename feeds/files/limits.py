"""What is refused as too large. Each limit is far above real use."""

MAX_FILE_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_COLUMNS = 50_000
MAX_NESTING = 64
