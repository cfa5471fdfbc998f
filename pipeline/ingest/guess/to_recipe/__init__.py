"""From a guessed map to a recipe.

Each column of the map is evaluated as a formula of its own (``terms``, ``columns``). Its values
are sorted into runs (``rows``, ``joins``), and ``writing`` then says in formulas where each went.
"""
