import io
import logging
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


def pytest_collection_modifyitems(items):
    """The longest test goes first, so that it does not run alone at the end."""
    items.sort(key=lambda item: "test_install.py" not in item.nodeid)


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
