"""Long simulations and timings. Run each as ``python -m benchmarks.<name>``."""

import os

# One BLAS thread a process: timings are comparable and workers do not compete.
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
