"""Having the C library keep freed memory for reuse.

Each batch of samples makes and frees arrays of some megabytes. By default glibc gives their pages back to the kernel,
and faults them in again for the next batch, which takes an eighth of the time of `worker --once`.
"""

import ctypes
import platform

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # parameters of mallopt(3), from glibc's malloc.h
# Both are judgements: twice as much gains little.
LARGEST_REUSED_BYTES = 16 << 20
MOST_KEPT_BYTES = 32 << 20  # for each thread


def keep_freed_memory() -> None:
    """It holds for the whole process and raises its peak by about 25 MB. Other C libraries are left as they are."""
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(M_MMAP_THRESHOLD, LARGEST_REUSED_BYTES)
        libc.mallopt(M_TRIM_THRESHOLD, MOST_KEPT_BYTES)
