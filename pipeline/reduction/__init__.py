"""From a sheet to its results, which engineers call reducing the data."""
