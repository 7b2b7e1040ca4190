"""Settings for a process of our own, made before NumPy is imported."""

import os


def use_one_math_thread() -> None:
    """Our matrices are small. More threads only spin, and slow down the work beside them."""
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
