import io
import sys

import pytest

from contingency_planner.cli.main import main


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
