"""Guess where a sheet's readings are, and write that guess as a recipe.

1. ``finding`` scans the cells for tables, headers and labels.
2. ``naming`` recognises the experiment, and names each column and label by its words and unit.
3. ``deciding`` ranks the answers to what the words leave open, and takes one or asks.
4. ``mapping`` finds the repeats, the runs and the joins, which complete the ``SheetMap``.
5. ``to_recipe`` writes that map as a recipe, which is then evaluated like any other.
6. ``unused`` lists each number that the map leaves out.

``stages.propose`` runs stages 2 to 4 on a ``TableGuess`` for each table. A settings file can state
the whole map as ``[[tables]]``, and then only stage 5 runs. ``same_rig`` reuses the settings of
earlier sheets that have the same headers.

The guesser gets no rule for a single layout. An unusual sheet gets a recipe instead.
"""
