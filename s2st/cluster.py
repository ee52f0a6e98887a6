"""How much of the machine a stage may use."""

import ctypes
import os
import sys


def cores() -> int:
    """Return the number of cores that this process may run on."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return usable or 1


def release_memory() -> None:
    """Hand freed memory back to the system. glibc would keep it, in a heap for each thread."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
