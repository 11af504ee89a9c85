import subprocess
import sys

from edgefade.workloads.seeds import derive_seed, stream


def test_another_process_derives_the_same_seed():
    code = "from edgefade.workloads.seeds import derive_seed; print(derive_seed(7, 'edge-2', 1))"
    printed = subprocess.check_output([sys.executable, "-c", code])
    assert int(printed) == derive_seed(7, "edge-2", 1)


def test_streams_differ_by_seed_and_purpose():
    purposes = [(1, "ab", "c"), (1, "a", "bc"), (2, "ab", "c"), (1, "abc"), (-1, "abc")]
    assert len({stream(*purpose).random() for purpose in purposes * 2}) == len(purposes)
