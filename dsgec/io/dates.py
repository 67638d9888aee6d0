"""Dates as people write them.

A cell may have several readings: 1966:1 is a quarter or a month, and 01/04/1966 is in January or in April. The
reading that puts the whole column in the most regular order is the one that was meant.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_FREQUENCIES = {"q": 4, "m": 12, "s": 2, "h": 2}
_LETTERS = {1: "Y", 2: "S", 4: "Q", 12: "M"}
_TIME = re.compile(r"(?<=\d)(t|,? +)\d\d?:\d\d(:[\d.]+)? *([ap]m)? *(z|utc|[-+]\d\d:?\d\d)?$")
_YEARS = range(1500, 2300)
_DAYS = 0  # the frequency of dates that have a day


class Period(NamedTuple):
    frequency: int  # periods a year
    number: int  # periods, or days, since the start of the calendar

    def __str__(self) -> str:
        if self.frequency == _DAYS:
            return date.fromordinal(self.number).isoformat()
        year, within = divmod(self.number, self.frequency)
        return f"{year}{_LETTERS[self.frequency]}{within + 1 if self.frequency > 1 else ''}"


class DateFault(Exception):
    def __init__(self, index: int, message: str, help: str) -> None:
        super().__init__(message)
        self.index, self.help = index, help


def readings(cell: object) -> dict[str, Period]:
    """What a cell could mean, by the convention that would make it so."""
    if isinstance(cell, date):
        return {"ymd": Period(_DAYS, cell.toordinal())}
    text = str(cell).strip().strip("'").lower()
    if len(text) > 40:
        return {}
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        return _from_number(text.replace(",", "."))
    parts = re.findall(r"\d+|[^\W\d]+", _TIME.sub("", text))
    numbers = [part for part in parts if part.isdecimal()]
    words = [part for part in parts if not part.isdecimal()]
    if len(words) == 1:
        return _with_word(words[0], numbers, parts)
    if not words and len(numbers) == 2 and 4 in map(len, numbers) and not text.startswith(("-", "+")):
        within, year = sorted(numbers, key=len)
        return _within_year(int(year), int(within))
    if not words and len(numbers) == 3:
        a, b, c = numbers
        orders = {"ymd": (a, b, c)} if len(a) == 4 else {"dmy": (c, b, a), "mdy": (c, a, b)}
        return {k: v for name, (y, m, d) in orders.items() for k, v in _day(name, y, int(m), int(d)).items()}
    return {}


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) != 2 else 1900 if int(digits) >= 40 else 2000)


def _period(name: str, frequency: int, year: int, within: int) -> dict[str, Period]:
    return {name: Period(frequency, year * frequency + within - 1)} if 1 <= within <= frequency else {}


def _within_year(year: int, within: int, name: str = "") -> dict[str, Period]:
    if year not in _YEARS:
        return {}
    return {k: v for f in (4, 12, 2) for k, v in _period(f"{name}{f}", f, year, within).items()}


def _day(name: str, year: str, month: int, day: int) -> dict[str, Period]:
    try:
        return {name: Period(_DAYS, date(_year(year), month, day).toordinal())} if len(year) in (2, 4) else {}
    except (ValueError, OverflowError):
        return {}


def _with_word(word: str, numbers: list[str], parts: list[str]) -> dict[str, Period]:
    if word in _FREQUENCIES and len(numbers) == 2:
        year_last = parts[0] == word or len(numbers[1]) == 4 or (len(numbers[0]), len(numbers[1])) == (1, 2)
        year, within = numbers[::-1] if year_last else numbers
        return _period(str(_FREQUENCIES[word]), _FREQUENCIES[word], _year(year), int(within))
    if word in ("y", "a") and len(numbers) == 1:
        return _period("1", 1, int(numbers[0]), 1)
    if word in _ROMAN and len(numbers) == 1:
        return _period("4", 4, _year(numbers[0]), _ROMAN[word])
    if word[:3] in _MONTHS and len(numbers) == 1:
        return _period("12", 12, _year(numbers[0]), _MONTHS.index(word[:3]) + 1)
    if word[:3] in _MONTHS and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _day("ymd", year, _MONTHS.index(word[:3]) + 1, int(day))
    return {}


def _from_number(text: str) -> dict[str, Period]:
    number, (whole, _, fraction) = float(text), text.partition(".")
    found: dict[str, Period] = {}
    if len(whole) == 4 and int(whole) in _YEARS:
        for frequency in (1, 4, 12):  # 1966.25
            if abs(number * frequency - round(number * frequency)) < 0.0051 * frequency:
                found[f"fraction {frequency}"] = Period(frequency, round(number * frequency))
        if 0 < len(fraction) <= 2:  # 1966.1 and 1966.01
            found |= _within_year(int(whole), int(fraction))
            found |= _within_year(int(whole), int(fraction.ljust(2, "0")), "hundredths ")
    if number.is_integer():
        if len(whole) in (5, 6):  # 19661 and 196601
            found |= _within_year(int(whole[:4]), int(whole[4:]), "joined ")
        if len(whole) == 8:
            found |= _day("ymd", whole[:4], int(whole[4:6]), int(whole[6:]))
        if 3_000 < number < 80_000:
            found["Excel"] = Period(_DAYS, (date(1899, 12, 30) + timedelta(number)).toordinal())
        if 650_000 < number < 800_000:
            found["MATLAB"] = Period(_DAYS, int(number) - 366)
    return found


def _coarser(period: Period, frequency: int) -> Period:
    if period.frequency == _DAYS:
        day = date.fromordinal(period.number)
        period = Period(12, day.year * 12 + day.month - 1)
    return Period(frequency, period.number * frequency // period.frequency)


def labels_of(text: str) -> list[str]:
    """The labels that one date could have: a day or a month also names the quarter it is in."""
    found = readings(text)
    if "dmy" in found and found.get("mdy", found["dmy"]) != found["dmy"]:
        return []
    if text.isdecimal():
        return [f"{text}Y"]
    periods = list(found.values())
    wider = [_coarser(p, f) for p in periods if p.frequency in (_DAYS, 12) for f in (12, 4, 2, 1)]
    return [str(period) for period in periods + (wider if len(periods) == 1 or "dmy" in found else [])]


def _spaced(periods: list[Period]) -> list[Period]:
    """Days or months that lie whole quarters apart are quarters, and so on."""
    if periods[0].frequency not in (_DAYS, 12) or len(periods) == 1:
        return periods
    steps = [abs(b.number - a.number) for a, b in pairwise(_coarser(period, 12) for period in periods)]
    usual = sorted(steps)[len(steps) // 2]
    if usual not in (1, 3, 6, 12) or (periods[0].frequency == 12 and math.gcd(*steps) % usual):
        return periods
    return [_coarser(period, 12 // usual) for period in periods]


def _breaks(periods: list[Period]) -> list[int]:
    """The indices of the dates that do not follow on the one before. Days may skip."""
    direction = 1 if sum(b >= a for a, b in pairwise(periods)) * 2 >= len(periods) - 1 else -1
    steps = (direction * (b.number - a.number) for a, b in pairwise(periods))
    return [i for i, step in enumerate(steps, 1) if step < 1 or (step > 1 and periods[0].frequency != _DAYS)]


def read_dates(cells: Sequence[object]) -> list[Period] | None:
    """The periods of a column, rising or falling one at a time. None if it does not hold dates."""
    read = [readings(cell) for cell in cells]
    if sum(map(bool, read)) * 2 <= len(cells):
        return None
    conventions = list(next(filter(None, read)))
    for index, found in enumerate(read):
        conventions = [name for name in conventions if name in found]
        if not conventions:
            shown = f"`{str(cells[index])[:40]}`" if cells[index] != "" else "an empty cell"
            raise DateFault(index, f"{shown} is not a date like the others", "correct it, or delete the row")
    ways = {name: _spaced([found[name] for found in read]) for name in conventions}
    best = min(ways.values(), key=lambda way: len(_breaks(way)) + len(way) / 3 * (way[0].frequency == _DAYS))
    if best[0].frequency == _DAYS and conventions in (["Excel"], ["MATLAB"]) and not _breaks(best):
        return best if best[-1].number - best[0].number != len(best) - 1 else None  # else a counter
    for index in _breaks(best)[:1]:
        before, this = best[index - 1 : index + 1]
        message = f"{this} comes twice" if this == before else f"{this} follows {before}"
        help = "give each period one row, in order; for a period without data, leave the cells empty"
        raise DateFault(index, message, help)
    rivals = [way for way in ways.values() if way[0].frequency == best[0].frequency and not _breaks(way)]
    for rival in rivals:
        for index in (i for i, period in enumerate(rival) if period != best[i]):
            message = f"`{cells[index]}` could be {best[index]} or {rival[index]}"
            raise DateFault(index, message, "write the dates as year-month-day")
    return best


def dates_after(label: str, count: int) -> list[str] | None:
    """The labels that follow one such as 2004Q4; None if it does not say how often they come."""
    for last in readings(label).values():
        if last.frequency and str(last) == label:
            return [str(last._replace(number=last.number + step)) for step in range(1, count + 1)]
    return None
