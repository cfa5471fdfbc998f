"""One module for each output. Each gives bytes, the same for the same input, and writes no file."""
