"""From a file to Readings, each value with its cell.

    file ─ cells ─► grids ─ guess ─► Recipe ─ recipe ─► Readings
                                       ▲
                          or the [[runs]] of a settings file

``notation`` parses typed text for every stage, and ``settings`` reads the settings files.
``layouts`` applies a confirmed recipe to a later sheet, and ``understanding`` runs the stages.
"""
