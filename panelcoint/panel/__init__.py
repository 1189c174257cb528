"""The reading of frames, formulas and time labels into one validated sample."""
