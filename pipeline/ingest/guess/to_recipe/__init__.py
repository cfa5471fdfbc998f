"""Stage 5: write a map as a recipe.

Each column is first evaluated as a formula of its own (``terms``, ``columns``). Its values are
sorted into runs (``rows``, ``joins``). Every value remembers its column and its line, so
``formulas`` can then write the formulas that put it in the same run.
"""
