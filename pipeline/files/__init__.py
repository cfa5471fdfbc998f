"""Which files are inputs, what outputs are called, and waiting for a file that is held."""
