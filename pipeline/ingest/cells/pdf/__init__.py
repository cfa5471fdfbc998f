"""Read the tables and prose of a PDF report.

``reading`` is the way in. A page's ``letters`` are built into ``lines``, and ``page`` finds the
ruled tables among them. ``joining`` then joins tables across pages, and hands the other lines to
``unruled_tables``.
"""
