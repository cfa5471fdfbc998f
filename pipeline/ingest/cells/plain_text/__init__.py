"""Text files as grids: csv, tsv, and columns that are aligned with spaces."""
