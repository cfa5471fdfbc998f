"""Read and write settings files, and decide which of them wins."""
