"""Stage 2: name the experiment, and the quantity of each column and label, by their words."""
