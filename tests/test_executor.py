import math
import os
from collections import deque

from stockbook.executor import run_all


def test_a_task_that_kills_its_process_fails_alone():
    # eval stands in for work, because a worker can import it.
    tasks = ["1 + 1", "__import__('os')._exit(1)", "2 + 2", "3 + 3"]
    found = dict(run_all(eval, tasks, workers=2))
    assert isinstance(found.pop(tasks[1]), Exception)
    assert found == {"1 + 1": 2, "2 + 2": 4, "3 + 3": 6}


def test_tasks_are_taken_only_as_workers_come_free():
    taken = []
    results = run_all(math.sqrt, (taken.append(n) or n for n in range(50)), workers=min(2, os.cpu_count()))
    next(results)
    assert len(taken) <= 2
    assert len(list(results)) == 49


def test_tasks_added_as_results_arrive_go_first():
    following, order = deque(), []
    for task, _ in run_all(math.sqrt, [1, 2], workers=1, following=following):
        order.append(task)
        following += [10 * task] if task < 10 else []
    assert order == [1, 10, 2, 20]
