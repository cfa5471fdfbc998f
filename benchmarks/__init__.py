"""Speed, memory and accuracy beside their baselines. Run one as ``python -m benchmarks.NAME``."""
