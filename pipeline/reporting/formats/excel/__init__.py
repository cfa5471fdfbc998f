"""Workbooks: the results with live formulas, a blank one, and a marked copy of a student's."""
