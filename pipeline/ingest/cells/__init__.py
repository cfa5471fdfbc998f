"""Read a file into grids of cells. ``files`` picks the reader, and ``book`` holds the result."""
