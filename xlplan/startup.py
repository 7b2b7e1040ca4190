"""Settings for a process of our own, made before the heavy imports."""

import gc
import os


def start_quickly(*, import_pandas: bool) -> None:
    # Our matrices are small. More threads only spin, and slow down the work beside them.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Nearly all that we make lives to the end, so frequent collections find nothing.
    gc.set_threshold(200_000)
