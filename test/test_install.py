"""A wheel, built from the source distribution, in a new environment outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
OURS = ("PYTHON", "LD_LIBRARY", "AMENT", "CONTINGENCY", "VIRTUAL_ENV", "ROS", "_ROS")


@pytest.mark.skipif("ROS_DISTRO" in os.environ, reason="the wheels do not mix with a sourced ROS 2")
def test_a_wheel_works_without_ros_and_then_runs_the_demo(tmp_path):
    pytest.importorskip("build", reason="needs the extra 'test'")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(OURS)}
    path = [folder for folder in os.get_exec_path() if not folder.startswith(sys.prefix)]
    environment["PATH"] = os.pathsep.join([str(tmp_path / "venv/bin"), *path])
    (empty := tmp_path / "empty").mkdir()

    def call(*command, code=0, **more):
        done = subprocess.run(
            command, cwd=empty, env=environment | more, capture_output=True, text=True, check=False
        )
        assert done.returncode == code, done.stdout + done.stderr
        return done.stdout or done.stderr

    left_out = shutil.ignore_patterns(".*", "*.egg-info", "build", "install", "log")
    shutil.copytree(ROOT, tmp_path / "source", ignore=left_out)
    call(sys.executable, "-m", "build", tmp_path / "source", "--outdir", tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    call(sys.executable, "-m", "venv", tmp_path / "venv")
    install = ["pip", "install", "--no-compile", "-c", ROOT / "constraints.txt"]

    call(*install, wheel)
    assert (
        json.loads(call("contingency-planner", "solve", "jaywalking", "--json"))["status"] == "ok"
    )
    assert "contingency_planner[ros]" in call("contingency-planner", "demo", code=2)

    call(*install, f"{wheel}[ros]")
    cache = {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    result = json.loads(call("contingency-planner", "demo", "--json", **cache))
    assert result["outcome"] == "ok"
    assert (empty / result["picture"]).read_bytes().startswith(b"\x89PNG")
    assert "class Player" in (empty / result["page"]).read_text("utf-8")
    script = "from contingency_planner.msg import ContingencyPlan as P; print(P.BRAKING)"
    assert call("python", "-c", script, **cache) == "2\n"
    script = "from contingency_planner.action import Navigate as N; print(N.Goal().poses)"
    assert call("python", "-c", script, **cache) == "[]\n"
