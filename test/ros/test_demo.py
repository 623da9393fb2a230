import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from support import heed_ctrl_c

DEMO = [sys.executable, "-m", "contingency_planner", "demo"]


def running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def children(pid):
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            if int(stat.read_text().rpartition(") ")[2].split()[1]) == pid:
                found.append(int(stat.parent.name))
        except OSError:
            continue
    return found


def test_the_demo_reports_with_explanations_and_leaves_a_picture(tmp_path):
    arguments = ["overtaking", "--intent", "merge", "--out", tmp_path / "new", "--json"]
    result = json.loads(
        subprocess.run([*DEMO, *arguments], stdout=subprocess.PIPE, check=True).stdout
    )
    assert (result["outcome"], len(result["steps"])) == ("ok", 30)
    named = [
        f"hypothesis {name} ({100 * probability:.0f} %)" in step["explanation"]
        for step in result["steps"]
        for name, probability in step["belief"].items()
        if f"hypothesis {name}" in step["explanation"]
    ]
    assert sum(named) > 0.9 * len(named) > 5  # The two topics may rarely overtake each other.
    assert (tmp_path / "new/overtaking-merge.png").read_bytes().startswith(b"\x89PNG")


def test_the_town_demo_arrives_and_leaves_a_page(tmp_path):
    pytest.importorskip("libsumo", reason="needs the sumo extra")
    line = [*DEMO, "town", "--out", tmp_path, "--json"]
    result = json.loads(subprocess.run(line, stdout=subprocess.PIPE, check=True).stdout)
    assert (result["goal_reached"], result["collisions"], result["red_lights"]) == (True, [], [])
    assert Path(result["page"]).exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_demo_leaves_no_process(tmp_path, number):
    command = [*DEMO, "--out", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=heed_ctrl_c) as demo:
        wait_for(lambda: len(children(demo.pid)) == 2)
        nodes = children(demo.pid)
        time.sleep(2)
        demo.send_signal(number)
        assert b"Traceback" not in demo.communicate(timeout=30)[1]
    wait_for(lambda: not any(map(running, nodes)))
