"""Stage 4: make the map of each table, with its repeats, its runs and its joins to others."""
