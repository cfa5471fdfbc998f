"""A confirmed recipe, moved to the next sheet that has the same headers.

``describing`` notes by what words each of a recipe's cells is known: a table's by their headers,
and a single value by its label. ``moving`` finds those words on another sheet, and rewrites the
formulas. Whatever is not as it was becomes a doubt or a question, and is never passed over.
"""
