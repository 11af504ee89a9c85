import math
import operator
import os
from functools import partial

import psutil
import pytest

from edgefade.emulator.experiments.pool import Pool


def test_in_process_a_call_that_raises_fails_alone():
    heard = []
    outcomes = Pool(jobs=1).run(math.sqrt, [4, -1, 9], on_result=heard.append)
    assert [each.value for each in outcomes] == [2, None, 3]
    assert outcomes[1].error.startswith("ValueError")
    assert heard == outcomes


def test_on_ray_it_outlives_a_dead_worker_and_an_interrupt_leaves_nothing(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.chdir(tmp_path)
    before = set(psutil.Process().children(recursive=True))
    calls = [os.getpid, partial(os._exit, 1), partial(math.sqrt, -1), os.getcwd]
    with Pool(2) as pool:
        pid, died, raised, folder = pool.run(operator.call, calls)
        assert pid.value not in (None, os.getpid())
        assert "died" in died.error and raised.error.startswith("ValueError")
        assert folder.value == str(tmp_path.resolve())
        assert [each.value for each in pool.run(abs, range(0, -7, -1))] == list(range(7))
        started = set(psutil.Process().children(recursive=True)) - before
        with pytest.raises(KeyboardInterrupt):
            pool.run(abs, range(9), interrupt)
        assert started and not [each for each in started if each.is_running()]
