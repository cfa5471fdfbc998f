"""A whole report, or one of its tables, as LaTeX."""
