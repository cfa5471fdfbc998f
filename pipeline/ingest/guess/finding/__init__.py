"""Stage 1: find the tables and the labels of a file, before its experiment is known."""
