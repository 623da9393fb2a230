"""Clock times in a table, such as `2024-05-17 08:30:01.250` or `08:30:01,25`."""

import re
from datetime import date, datetime, time, timedelta

FORM = re.compile(
    r"(?:(?P<day>.+?)[T\s]+)??(?P<hour>\d\d?):(?P<minute>\d\d):(?P<second>\d\d(?:[.,]\d+)?)"
    r"\s*(?P<half>[AP]M)?\s*(?:Z|UTC|(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE,
)
YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
LONGEST = 64
"""Characters. No clock time has more."""


def is_clock_time(cell: str) -> bool:
    return ":" in cell


class Clock:
    """Reads one table's times, in milliseconds from the first that it is given.

    A date that does not begin with its year is ambiguous, and will do only if it never changes.
    """

    def __init__(self) -> None:
        self._first: datetime | None = None
        self._first_day: str | None = None

    @property
    def is_used(self) -> bool:
        return self._first is not None

    def milliseconds(self, cell: str) -> float:
        try:
            if len(cell) > LONGEST or not (parts := FORM.fullmatch(cell)):
                raise ValueError("write it as in 2024-05-17 08:30:01.250")
            moment = self._moment(parts)
        except (ValueError, OverflowError) as error:
            raise ValueError(f"the time is {cell[:40]!r}: {error}") from None
        if self._first is None:
            self._first, self._first_day = moment, parts["day"]
        return (moment - self._first) / timedelta(milliseconds=1)

    def _moment(self, parts: re.Match[str]) -> datetime:
        known, first_known = (
            YEAR_FIRST.fullmatch(d or "") for d in (parts["day"], self._first_day)
        )
        if self.is_used and parts["day"] != self._first_day and not (known and first_known):
            raise ValueError("a date that changes must be written as in 2024-05-17")
        day = date(*map(int, known.groups())) if known else date.fromordinal(2)
        hour = int(parts["hour"])
        if parts["half"]:
            hour = hour % 12 + 12 * (parts["half"].upper() == "PM")
        zone = timedelta(hours=int(parts["hours"] or 0), minutes=int(parts["minutes"] or 0))
        seconds = timedelta(seconds=float(parts["second"].replace(",", ".")))
        local = datetime.combine(day, time(hour, int(parts["minute"]))) + seconds
        return local + zone if parts["sign"] == "-" else local - zone
