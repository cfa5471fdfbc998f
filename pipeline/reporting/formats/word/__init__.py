"""The parts of a Word file: a campus's template, its styles and numbering, and tables."""
