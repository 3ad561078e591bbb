import platform
import subprocess
import sys

import pytest

# In a process of its own, since the setting cannot be undone.
COUNT_FAULTS = """
import resource, sys
from dutypoint.operations.allocator import keep_freed_memory

def batch():
    return len([b"x" * 2**20 for _ in range(16)])

if sys.argv[1] == "kept":
    keep_freed_memory()
batch()
before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
for _ in range(10):
    batch()
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""


def page_faults(memory):
    return int(subprocess.check_output([sys.executable, "-c", COUNT_FAULTS, memory]))


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc's allocator is set")
def test_later_batches_reuse_the_pages_of_the_first():
    assert page_faults("kept") < page_faults("returned") / 10
