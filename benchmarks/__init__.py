"""Speed, memory and accuracy, each beside its baseline. Run one as ``python -m benchmarks.NAME``."""
