"""Workbooks as grids, with a module for each format: xlsx, xls, xlsb and ods."""
