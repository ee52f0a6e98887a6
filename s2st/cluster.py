"""How much of the machine a stage may use."""

import os


def cores() -> int:
    """Return the number of cores that this process may run on."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return usable or 1
