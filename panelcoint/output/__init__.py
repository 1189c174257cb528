"""Tables as text, HTML, LaTeX and CSV, plain values, references, and plot helpers."""
