import threading

import pytest

from mkpdist import Instance, Run
from mkpdist.run import pool
from mkpdist.run.pool import local_pool

INSTANCE = Instance([1], [1], 1)


@pytest.mark.parametrize(("handouts", "are_inline"), [(0, [True, False, False]), (1e12, [True] * 3)])
def test_a_part_turns_to_the_workers_only_once_it_has_lasted(monkeypatch, handouts, are_inline):
    monkeypatch.setattr(pool, "_HANDOUTS_ALONE", handouts)
    stop = threading.Event()
    workers = local_pool(INSTANCE, stop, 2)
    run = Run(INSTANCE, pool.InlineAtFirst(workers, INSTANCE, stop), stop)
    threads = list(run.map(lambda *_: threading.get_ident(), range(3)))
    workers.close()
    assert [thread == threading.get_ident() for thread in threads] == are_inline
