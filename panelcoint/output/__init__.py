"""Tables as text, HTML, LaTeX and CSV, plain values, and helpers for plots."""
