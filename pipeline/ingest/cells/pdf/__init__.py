"""The tables and prose of a PDF report, as grids."""
