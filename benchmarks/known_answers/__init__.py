"""Known answers on real series in levels: placebos, positive controls and slopes.

``python -m benchmarks.known_answers`` writes ``docs/known_answers.csv``, from which the
manual builds its tables and its picture.
"""
