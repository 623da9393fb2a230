import io
import logging
import os
import re
import sys

import pytest
from hypothesis import settings

from contingency_planner.cli.main import main
from contingency_planner.solver import structured

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def _load_toys_quickly(source, load=structured.load_library):
    """A toy game is solved in no time, so optimising it would only make the tests slower."""
    states, parameters = (int(re.search(rf"#define {n} (\d+)", source)[1]) for n in ("NX", "NP"))
    is_toy = states < 8 and parameters < 30
    return load(source, optimisation="-O0" if is_toy else "-O3")


structured.load_library = _load_toys_quickly


def pytest_collectreport():
    """Importing ROS's `launch` would keep every later logger's records from `caplog`."""
    logging.setLoggerClass(logging.Logger)


def _uses_ros(item):
    return item.path.parent.name == "ros"


@pytest.hookimpl(tryfirst=True)  # Before xdist reads the groups.
def pytest_collection_modifyitems(items):
    """The nodes' tests mostly wait, so they share one worker. They and the longest go first."""
    items.sort(key=lambda item: (not _uses_ros(item), "test_install.py" not in item.nodeid))
    for item in filter(_uses_ros, items):
        item.add_marker(pytest.mark.xdist_group("nodes"))


def pytest_runtest_setup(item):
    """The other workers give way to that one, whose nodes run on the wall clock."""
    if "PYTEST_XDIST_WORKER" in os.environ and not _uses_ros(item):
        os.nice(max(5 - os.nice(0), 0))


@pytest.fixture
def run(capfd, monkeypatch):
    def call(line, *more, stdin=""):
        data = stdin if isinstance(stdin, bytes) else stdin.encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(data))))
        try:
            code = main([*line.split(), *map(str, more)])
        except SystemExit as stop:
            code = stop.code
        return code, *capfd.readouterr()

    return call
