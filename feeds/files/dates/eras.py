"""Years that are counted from an era, as in Japan, Taiwan and Thailand."""

import re
import unicodedata

from feeds.files.cells import Ints
from feeds.files.source import Source

# The year before each era's first, by its name, its first character and its initial.
_ERAS = {
    name: year
    for names, year in (
        ("明治 明 M", 1867),
        ("大正 大 T", 1911),
        ("昭和 昭 S", 1925),
        ("平成 平 H", 1988),
        ("令和 令 R", 2018),
        ("中華民國 民國", 1911),
    )
    for name in names.split()
}
_SPACE = "[ \u3000]*"
# Only a cell that is wholly a date is changed, so that a name such as 令和2年基準 stays.
_DATE = re.compile(
    rf"(?<![^\n\t,;|\" \u3000])(?:(?P<era>{'|'.join(_ERAS)}){_SPACE}(?P<year>\d{{1,3}}|元)"
    rf"|(?P<western>[12\uff11\uff12]\d{{3}})(?={_SPACE}年)|(?P<republic>\d{{2,3}})(?=年{_SPACE}\d+月))"
    rf"(?P<rest>{_SPACE}年度?|(?=\.\d))(?:{_SPACE}[(\uff08]\d{{4}}年?[)\uff09])?"
    rf"(?P<parts>(?:{_SPACE}\d\d?[月日]){{0,2}}|(?:\.\d\d?){{1,2}})(?={_SPACE}(?:[\n\t,;|\"]|$)| )"
)
# Taiwan's years have had three digits since 2011. With two, a year may be short for 19.. or 20..
_THREE_DIGITS = re.compile(r"(?<!\d)1\d\d年 ?\d+月")
_JAPANESE = re.compile("[\u3040-\u30ff\u4e00-\u9fff]")
# The Buddhist years of 1900 to 2057, which are later than any projection starts.
_BUDDHIST_YEARS, _BUDDHIST_AHEAD = range(2443, 2601), 543
_MOST_YEARS_APART = 10


def western_years(years: Ints, source: Source) -> Ints:
    """A column of years, where some lack their era or century, or all are Buddhist."""
    if int(years.min()) in _BUDDHIST_YEARS and int(years.max()) in _BUDDHIST_YEARS:
        source.note(f"Years are read as Buddhist: {years[0]} is {years[0] - _BUDDHIST_AHEAD}.")
        return years - _BUDDHIST_AHEAD
    if years[0] < 1600 or years.min() > 99:
        return years
    full = years.copy()
    for at in (years < 100).nonzero()[0]:
        above = int(full[at - 1])
        starts = (*_ERAS.values(), *(above // 100 * 100 + step for step in (-100, 0, 100)))
        apart, year = min((abs(start + years[at] - above), start + years[at]) for start in starts)
        # 0 marks a year that fits no era, and has the row refused.
        full[at] = year if apart <= _MOST_YEARS_APART else 0
    source.note("A short year is read in the era or century of the year above it.")
    return full


def with_western_years(text: str) -> str:
    """The text with 2021年1月 for 令和3年1月, and 2019/4/30 for H31.4.30."""
    if not _JAPANESE.search(text):
        return text
    is_taiwanese = bool(_THREE_DIGITS.search(text))

    def western(match: re.Match[str]) -> str:
        if match["era"]:
            year = _ERAS[match["era"]] + int(match["year"].replace("元", "1"))
        elif match["western"] or is_taiwanese:
            year = int(match["western"] or _ERAS["民國"] + int(match["republic"]))
        else:
            return match[0]
        parts = "".join(unicodedata.normalize("NFKC", match["parts"]).split())
        if parts.startswith("."):
            # S1.2 alone is more often a code than a month.
            is_date = parts.count(".") == 2 or not match[0].isascii()
            return f"{year}{parts.replace('.', '/')}" if is_date else match[0]
        return f"{year}年{parts}" if parts else str(year)

    return _DATE.sub(western, text)
