"""Steps, each declared once, and what follows from them: values, uncertainty, formula text."""
