"""Frames, formulas and time labels in; one validated, labelled array out."""
