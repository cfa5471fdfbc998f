"""Making a recipe by pointing at cells, one need of the experiment at a time."""
