"""A report as a Word file, in a campus's template or in one of ours."""
