"""The local page: a thin layer over the same calls as the command line."""
