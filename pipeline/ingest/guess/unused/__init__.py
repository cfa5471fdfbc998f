"""Stage 6: list each number that the map does not use, so that none is dropped silently."""
