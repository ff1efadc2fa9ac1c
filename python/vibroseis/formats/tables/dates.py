"""Dates and clock times in a table's cells, as seconds."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import date, timedelta

import numpy as np

from vibroseis.errors import warn
from vibroseis.signal.arrays import Array

DAY = 86400.0  # s
_EPOCH = date(1970, 1, 1)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?i:{'|'.join(_MONTHS)})[a-zA-Z]{{0,6}}\.?"
_YEAR = r"(?:\d{4}|\d\d)"
_SERIAL_1970 = 25569  # the number that spreadsheets give to the first day of 1970
_CENTURY = 70  # a year of two digits below this is after 2000

DATE = (
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?"  # 2024-05-01
    rf"|\d\d?/\d\d?/{_YEAR}|\d\d?-\d\d?-{_YEAR}|\d\d?\.\d\d?\.{_YEAR}"  # 01/05/2024
    rf"|\d\d?[- /]?{_MONTH}[- /]?{_YEAR}|{_MONTH} \d\d?,? \d{{4}}"  # 1 May 2024; May 1, 2024
    r"|(?:19|20)\d\d[-/:]\d{3})"  # 2024-122, by the day of the year
)
CLOCK = (
    r"(?:(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"|(?P<minutes>\d\d?):(?P<seconds>\d\d[.,]\d+))"  # as a spreadsheet shows tenths
    r"(?: ?(?P<half>[AaPp])\.?[Mm]\.?)?"
    r"(?: ?(?:Z|UTC|GMT)?(?:(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?)"
)
_DATE = re.compile(DATE)
_STAMP = re.compile(rf"(?:(?P<date>{DATE})(?:[T_:]|,? +))?{CLOCK}")
_COMPACT = re.compile(r"^(\d{4})(\d\d)(\d\d)[T_](\d\d)(\d\d)(?=\d\d)")  # 20240501T120004.3
_FOURTH_FIELD = re.compile(r"(?<=\d:\d\d:\d\d):(?=(?:\d{3}){1,3}$)")  # 12:00:04:300


def _stamp(cell: str) -> re.Match[str] | None:
    return _STAMP.fullmatch(_FOURTH_FIELD.sub(".", _COMPACT.sub(r"\1-\2-\3T\4:\5:", cell)))


def kind_of(cell: str) -> str:
    """What a cell is: "date", "clock", "stamp" for the two together, or else nothing."""
    if stamp := _stamp(cell):
        return "stamp" if stamp["date"] else "clock"
    return "date" if _DATE.fullmatch(cell) else ""


def seconds_of(cells: list[str], kind: str, name: str) -> Array:
    """A column of one kind in seconds since 1970, or since midnight; NaN where a cell is wrong."""
    if kind == "date":
        return _midnights([cell if _DATE.fullmatch(cell) else "" for cell in cells], name)
    stamps = [_stamp(cell) for cell in cells]
    seconds = np.array([_time_of_day(stamp) if stamp else np.nan for stamp in stamps])
    if kind == "clock":
        return np.where([bool(stamp and stamp["date"]) for stamp in stamps], np.nan, seconds)
    return seconds + _midnights([(stamp and stamp["date"]) or "" for stamp in stamps], name)


def numbered_dates(numbers: Array) -> Array | None:
    """Dates written as 20240501 or as a spreadsheet's count of days, in seconds since 1970."""
    if ((numbers > _SERIAL_1970) & (numbers < 3 * _SERIAL_1970)).all():
        return (numbers - _SERIAL_1970) * DAY
    if not ((numbers > 1e7) & (numbers < 1e8)).all():
        return None
    spelt = (f"{n // 10000}-{n // 100 % 100}-{n % 100}" for n in numbers.astype(int))
    days = np.array([_days(cell, True) for cell in spelt])
    return days * DAY if np.isfinite(days).all() else None


def numbered_clock(numbers: Array) -> Array | None:
    """Times of day written as 120004.3, in seconds since midnight."""
    hour, minute, second = numbers // 10000, numbers // 100 % 100, numbers % 100
    if ((hour >= 0) & (hour < 24) & (minute < 60) & (second < 60)).all():
        return 3600 * hour + 60 * minute + np.round(second, 9)
    return None


def past_midnight(seconds: Array, name: str) -> Array:
    """Times of day, counted from the first midnight: a jump back of over 12 hours is a new day."""
    if (np.diff(seconds) < -DAY / 2).any():
        days = np.append(0, np.cumsum(-np.rint(np.diff(seconds) / DAY)))
        seconds = seconds + DAY * (days - days.min())
    if (back := np.diff(seconds).min(initial=0)) < -0.9 * 3600:
        warn(
            f"the clock in {name} goes back by {-back / 3600:.1f} hours, and is taken to stay on "
            "one day; give dates, and hours up to 24, if that is wrong"
        )
    return seconds


def _time_of_day(stamp: re.Match[str]) -> float:
    hour, minute = int(stamp["hour"] or 0), int(stamp["minute"] or stamp["minutes"])
    second = float((stamp["second"] or stamp["seconds"] or "0").replace(",", "."))
    # Without a date the hours may pass 24, as elapsed time. Second 60 is a leap second.
    latest = 12 if stamp["half"] else 24 if stamp["date"] else 99
    if hour > latest or minute > 59 or second >= 61 or not (stamp["second"] or stamp["seconds"]):
        return np.nan
    if stamp["half"]:
        hour = hour % 12 + 12 * (stamp["half"] in "Pp")
    if zone := stamp["zone"]:
        hour, minute = hour - int(zone), minute - int(zone[0] + (stamp["zone_minutes"] or "0"))
    return 3600 * hour + 60 * minute + second


def _midnights(cells: list[str], name: str) -> Array:
    """The start of each date. One order of day and month holds for the whole column.

    Where both orders give real dates, the one that makes the survey shorter is taken.
    """
    distinct = list(dict.fromkeys(cells))
    readings = [np.array([_days(cell, first) for cell in distinct]) for first in (True, False)]
    scores = [
        (np.isnan(days).sum(), np.ptp(days[~np.isnan(days)]) if np.isfinite(days).any() else 0)
        for days in readings
    ]
    best = int(scores[1] < scores[0])
    doubtful = [cell for cell, a, b in zip(distinct, *readings, strict=True) if abs(a - b) > 0]
    if scores[0] == scores[1] and doubtful and "." not in doubtful[0]:
        warn(
            f"{doubtful[0]} in {name} is read with the day first; write the year first, as in "
            "2024-05-31, to be sure"
        )
    days = dict(zip(distinct, readings[best], strict=True))
    return DAY * np.array([days[cell] for cell in cells])


def _days(cell: str, day_first: bool) -> float:
    """The days since 1970, or NaN if there is no such date."""
    numbers = re.findall(r"\d+", cell)
    with suppress(ValueError, OverflowError):
        if named := re.search("[a-z]{3}", cell.lower()):
            (day, year), month = map(int, numbers), _MONTHS.index(named[0]) + 1
        elif len(numbers) == 2:
            year, ordinal = map(int, numbers)
            found = date(year, 1, 1) + timedelta(ordinal - 1)
            return (found - _EPOCH).days if found.year == year else np.nan
        elif len(numbers) == 3 and len(numbers[0]) == 4:
            year, month, day = map(int, numbers)
        else:
            day, month, year = map(int, numbers)
            day, month = (day, month) if day_first else (month, day)
        year += 0 if year > 99 else 2000 if year < _CENTURY else 1900
        return (date(year, month, day) - _EPOCH).days
    return np.nan
