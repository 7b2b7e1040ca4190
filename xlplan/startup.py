"""Settings for a process of our own, made before the heavy imports."""

import gc
import os
import sys


def start_quickly(*, import_pandas: bool) -> None:
    # Our matrices are small. More threads only spin, and slow down the work beside them.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Nearly all that we make lives to the end, so frequent collections find nothing.
    gc.set_threshold(200_000)
    if import_pandas and "pyarrow" not in sys.modules:
        # pandas loads pyarrow whenever it is installed, but only order files need it.
        sys.modules["pyarrow"] = None  # type: ignore[assignment]
        try:
            import pandas  # noqa: F401
        finally:
            del sys.modules["pyarrow"]
