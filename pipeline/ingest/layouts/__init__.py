"""Apply a confirmed recipe to the next sheet that has the same headers.

``describing`` records the headers and labels by which a recipe's cells are known. ``moving`` finds
those words on another sheet, and rewrites the formulas. Whatever has changed becomes a doubt or a
question. ``next_sheet`` is the way in: it makes a layout, and chooses among several.
"""
