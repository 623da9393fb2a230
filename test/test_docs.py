import re
from pathlib import Path

import pytest

from support import scenario

DOCS = Path(__file__).parent.parent / "docs"


def test_the_api_page_runs_as_written():
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (DOCS / "api.md").read_text("utf-8"), re.S):
        exec(block, names)
    assert names["plan"].status == "ok"


@pytest.mark.parametrize("name", ["jaywalking", "overtaking"])
def test_every_setting_is_documented(name):
    page = (DOCS / "configuration.md").read_text("utf-8")
    assert [key for key in scenario(name).settings if f"`{key}`" not in page] == []
