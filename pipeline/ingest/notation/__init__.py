"""Parse typed text into numbers, units and the names of quantities. Nothing here keeps state."""
