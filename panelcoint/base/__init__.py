"""Base classes of models and results, summary tables and plot helpers."""
