"""How the process of a run uses memory."""

import ctypes
import os
import platform

_TRIM_THRESHOLD, _MMAP_MAX, _ARENA_MAX = -1, -4, -8


def reuse_freed_memory() -> None:
    """Keep freed arrays in one heap, for numpy and Arrow alike. Call it before importing Arrow.

    By default each large array is fresh memory from the kernel, and touching that takes a fifth of
    a large run. Between its stages, the run hands the heap back with `Store.release_memory`.
    """
    if platform.libc_ver()[0] != "glibc":
        return
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    mallopt = ctypes.CDLL(None).mallopt
    for option, value in ((_TRIM_THRESHOLD, -1), (_MMAP_MAX, 0), (_ARENA_MAX, 1)):
        mallopt(option, value)
