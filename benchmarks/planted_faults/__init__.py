"""How many faults do the quick tests catch, if faults are planted mechanically?

``python -m benchmarks.planted_faults`` needs the extra ``faults``. It works on a copy
of the project, and writes ``docs/planted_faults.csv``.
"""
