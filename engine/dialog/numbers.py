"""English numbers as words."""

import re

_SMALL = (
    "zero one two three four five six seven eight nine ten eleven "
    "twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen"
)
_TENS = "- - twenty thirty forty fifty sixty seventy eighty ninety"
_SCALES = ((10**9, "billion"), (10**6, "million"), (1000, "thousand"), (100, "hundred"))
_ORDINALS = {
    "one": "first",
    "two": "second",
    "three": "third",
    "five": "fifth",
    "eight": "eighth",
    "nine": "ninth",
    "twelve": "twelfth",
}
_UNITS = {"$": "dollars", "£": "pounds", "€": "euros", "%": "percent"}


def readings(token: str) -> list[list[str]]:
    """The ways in which a token such as 42, 1984, 3rd, $5 or 2.5 may be read out, likeliest first."""
    found = re.fullmatch(r"([$£€]?)([\d,]+)(?:([.:])(\d+))?(%|st|nd|rd|th|s)?", token, re.ASCII)
    if not found:
        return [_digits(token)]
    currency, whole, mark, fraction, suffix = found.groups()
    whole = whole.replace(",", "")
    ways = [_digits(whole)] if len(whole) > 12 or whole.startswith("0") else [_cardinal(int(whole))]
    if len(whole) == 4 and int(whole) % 1000 >= 10 and "," not in token:
        ways.insert(0, _cardinal(int(whole[:2])) + _pair(whole[2:], "hundred"))
    elif 3 <= len(whole) <= 12 and not (fraction or suffix or currency):
        ways.append(_digits(whole))
    for words in ways:
        if mark:
            words += ["point", *_digits(fraction)] if mark == "." else _pair(fraction[:2], "o'clock")
        if suffix in ("st", "nd", "rd", "th"):
            words[-1] = _ORDINALS.get(words[-1], re.sub("y$", "ie", words[-1]) + "th")
        elif suffix == "s":
            words[-1] = re.sub("y$", "ie", words[-1]) + "s"
        words += [_UNITS[unit] for unit in (currency, suffix) if unit in _UNITS]
    return ways


def _cardinal(number: int) -> list[str]:
    for size, name in _SCALES:
        if number >= size:
            return [*_cardinal(number // size), name, *(_cardinal(number % size) if number % size else [])]
    if number < 20:
        return [_SMALL.split()[number]]
    return [_TENS.split()[number // 10], *(_cardinal(number % 10) if number % 10 else [])]


def _pair(digits: str, if_zero: str) -> list[str]:
    """The second half of a year or of a time of day."""
    return [if_zero] if not int(digits) else ["oh"] * (int(digits) < 10) + _cardinal(int(digits))


def _digits(token: str) -> list[str]:
    return [_SMALL.split()[int(digit)] for digit in re.findall("[0-9]", token[:40])]
