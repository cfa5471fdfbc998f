"""A whole class: who handed in what, their marks, and what goes back to the platform."""
