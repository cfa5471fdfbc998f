"""Figures: ``painter`` draws PNG and SVG files quickly, and ``editable`` gives matplotlib's own."""
