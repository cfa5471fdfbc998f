"""The tables and prose of Word and OpenDocument reports, as grids."""
