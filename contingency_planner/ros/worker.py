"""A thread for the cycles, so that a slow one never holds up the inputs."""

import queue
import threading
from collections.abc import Callable


class Worker:
    """At most one request waits. A newer one takes its place, and it counts as `missed`."""

    def __init__(self, work: Callable[[int], None]) -> None:
        self._requests: queue.SimpleQueue[int | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._serve, args=[work], daemon=True)
        self._thread.start()
        self.missed = 0

    def request(self, argument: int | None) -> None:
        try:
            self._requests.get_nowait()
            self.missed += 1
        except queue.Empty:
            pass
        self._requests.put(argument)

    def stop(self) -> None:
        """Returns when the work under way is done."""
        self.request(None)
        self._thread.join()

    def _serve(self, work: Callable[[int], None]) -> None:
        while (argument := self._requests.get()) is not None:
            work(argument)
