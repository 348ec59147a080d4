"""A price basket's total, contributions and core measures. Rows are periods, columns items."""
