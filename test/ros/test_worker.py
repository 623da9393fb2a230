import threading

from contingency_planner.ros.worker import Worker


def test_requests_during_a_slow_cycle_return_at_once_and_only_the_newest_waits():
    started = threading.Event()
    released = threading.Event()
    finished = threading.Event()
    served = []

    def work(argument):
        served.append(argument)
        (finished if started.is_set() else started).set()
        released.wait()

    worker = Worker(work)
    worker.request(0)
    assert started.wait(30)
    for argument in range(1, 100):
        worker.request(argument)
    released.set()
    assert finished.wait(30)
    worker.stop()
    assert (served, worker.missed) == ([0, 99], 98)
