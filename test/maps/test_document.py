import tracemalloc

import pytest

from contingency_planner.maps.formats import document
from contingency_planner.support.errors import InputError


def osm(elements, node):
    return f'<?xml version="1.0"?><!-- a map --><osm>{node * (elements - 1)}</osm>'


@pytest.mark.parametrize("node", ['<node id="1"/>', "<way></way>"])
@pytest.mark.parametrize("limit", [5_000, 50_000])
def test_too_many_elements_are_refused_before_any_is_built(monkeypatch, limit, node):
    monkeypatch.setattr(document, "MAX_ELEMENTS", limit)
    assert len(document.parse("map", osm(limit, node), ["osm"])) == limit - 1
    text = osm(limit + 1, node)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=f"more than {limit} elements"):
            document.parse("map", text, ["osm"])
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak_bytes < len(text)
