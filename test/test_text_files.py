import gzip

import pytest

from contingency_planner.support.text_files import read_text

UNICODE = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
WESTERN = ["a", "é", "Straße", "€", "°", "±", "µs", "“x”", "½ ¾"]
FORMS = ["a: {}\n", "x;y\r\n{};;;;\r\n", '<?xml version="1.0" encoding="UTF-8"?><a b="{}"/>']


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("encoding", "mark"),
    [*((own, mark) for own in UNICODE for mark in ("", "\ufeff")), ("cp1252", "")],
)
def test_a_file_is_read_as_it_was_written_however_short(tmp_path, encoding, mark, pack):
    words = WESTERN + ["σ²", "歩行者", "🚗"] * (encoding in UNICODE)
    for text in ["", *(form.format(word) for form in FORMS for word in words)]:
        (tmp_path / "file").write_bytes(pack((mark + text).encode(encoding)))
        assert read_text(tmp_path / "file", max_bytes=999) == text


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
def test_one_letter_deep_in_a_long_file_is_read_right(tmp_path, encoding):
    text = "1,2,3\n" * 50_000 + "é\n" + "1,2,3\n" * 9_000
    (tmp_path / "file").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "file", max_bytes=2**21) == text


def test_a_case_that_is_not_unicode_is_refused(run):
    cases = '{"plot": "Straße.png"}'.encode("cp1252")
    code, _, error = run("solve jaywalking --cases -", stdin=cases)
    assert (code, "line 1: it is not Unicode text" in error) == (2, True)
