"""List each number that the map does not use, so that none is dropped silently."""
