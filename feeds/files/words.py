"""What headers and labels are commonly called, in the languages that publishers use most."""

import re
import unicodedata
from functools import cached_property, lru_cache

_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"[^\W_]+")


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower-case words without accents or punctuation: `Ref_Date` and `refDate` are `ref date`."""
    text = _CAMEL.sub(" ", text[:200])
    if not text.isascii():
        letters = (c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
        text = unicodedata.normalize("NFC", "".join(letters))
    return " ".join(_WORD.findall(text.casefold()))


def stem(text: str) -> str:
    """A header without the number that sets it apart from a twin: `Date.1` is `date`."""
    return re.sub(r"[\d ]", "", plain(text))


def uncommented(text: str) -> str:
    return re.sub(r"^(#+|%(?= ?[^\W\d]{2}|$))\s*", "", text).removesuffix(",")


def labels_metadata(label: str) -> bool:
    return label.endswith(":") or label in _METADATA_ROW


class Words:
    """`text in words` if the whole of the plain text matches the pattern."""

    def __init__(self, pattern: str) -> None:
        self.pattern = pattern

    def __contains__(self, text: str) -> bool:
        return self._compiled.fullmatch(plain(text)) is not None

    def __or__(self, other: "Words") -> "Words":
        return Words(f"{self.pattern}|{other.pattern}")

    @cached_property
    def _compiled(self) -> re.Pattern[str]:
        return re.compile(self.pattern)


_TIME = (
    r"dates?|time|date ?time|time ?stamp|periode?|periodo|datum|zeit|zeitraum|fecha|tarih|tid"
    r"|yyyy ?mm( ?dd)?|aaaamm(jj)?|year ?month|ym|epoch|sasdate"
    r"|дата|日期|日付|年月日?"
)
# These name the date in Italian or in some libraries, but may as well name values.
TIME_OR_NOT = Words(r"data|ds|dt|ts")
TIME = TIME_OR_NOT | Words(
    rf"((obs|observation|ref|reference|time|mess|local|utc|unix) )?({_TIME})( utc| gmt| lst)?"
)
ABOUT_TIME = TIME | Words(rf"(.* )?({_TIME})( .*)?")
# Dates that say something about an observation without being its time.
OTHER_TIME = Words(r".*(updat|releas|realtime|vintage|publi|revis|creat|modif|retriev|base).*")
END_OR_EXTREME = Words(r"(.* )?(end|ende|to|until|bis|max|min|high|low|peak)( .*)?")
YEAR = Words(r"t?year|years|yr|yy|yyyy|jahr|annee|ano|anio|anno|jaar|yil|tahun|rok|год|年")
MONTH = Words(r"t?month|mon|mo|mm|mn|mth|monat|mois|mes|mese|maand|manad|ay|bulan|месяц|月")
QUARTER = Words(r"quarter|qtr|q|quartal|trimestre|kwartaal|kvartal")
WEEK = Words(r"(iso |year ?)?week|wk|woche|semaine|semana")
DAY = Words(r"day|dd|dy|da|tag|jour|dia|giorno|dag|день|日")
DAY_OF_YEAR = Words(r"doy|yday|day of year")
HOUR = Words(r"hour|hh|hr|stunde|heure|hora|uur")
MINUTE = Words(r"minute|min|mm|mn|mi")
SECOND = Words(r"second|sec|ss")
TIME_OR_PART = ABOUT_TIME | YEAR | QUARTER | MONTH | WEEK | DAY
STEP = Words(r"t|x|index|step|tick|sample")
COUNTER = STEP | Words(r"|unnamed 0|idx|i|n|no|nr|id|row|rownames|obs")
JSON_TIME = TIME_OR_PART | STEP | Words("d")

VALUE = Words(r"((obs|observation|data) )?(values?|val)|valeur|valor|valore|wert|waarde")
IDENTIFIER = Words(r"(.* )?(id|code|station|(site|station) (number|no))|stn|staid")
KEY = IDENTIFIER | Words(
    r"(.* )?(series|serie|country|region|currency|indicator|variable|symbol|ticker|geo|name|key"
    r"|element|item|location|site|sensor|metric|measure|city|state|entity|area|category"
    r"|component|sector)|seriesid|countryiso3code"
)
FLAG = Words(
    r"(.* )?(flags?|status|attributes|footnotes?|notes?|comments?|remarks?)( codes?)?|[mqs]flag"
    r"|q[nb]( \d+)?|qc|(data )?quality( code)?|codes|decimals?|eor|unit mult"
    r"|terminated|latest|scalar factor|data source|power code( code)?"
)
# Publishers' own numbers for a row's origin.
REFERENCE = Words(r"souid|(uom|scalar) id|coordinate")
FLAG |= REFERENCE
NOT_ALWAYS_VALUES = FLAG | IDENTIFIER | COUNTER | TIME_OR_PART | Words(r"q .*")
_OF_STATION = r"((station|stations|site|geo|geogr|dec|decimal) ?)?"
_IN_UNIT = r"( (x|y|n|e|m|dd|deg|degrees?|north|east|wgs ?84|asl|amsl))*"
LATITUDE = Words(rf"{_OF_STATION}(lat|latitude?|latitudine|breite){_IN_UNIT}")
LONGITUDE = Words(rf"{_OF_STATION}(lon|long|lng|longitude?|longitudine|lae?nge){_IN_UNIT}")
ELEVATION = Words(rf"{_OF_STATION}(elev|elevation|alt|alti|altitude?|height|hoe?he){_IN_UNIT}")
PLACE = LATITUDE | LONGITUDE | ELEVATION
PLAINLY_STATION = Words(r"(.* )?(stations?|stn)( ?(id|code|no|number|name|abbr))?|staid")
STATION = PLAINLY_STATION | Words(r"(site )?(id|code|name)|site|location")
UNIT = Words(r"(value )?units?|unit (of )?measure|uom|einheit|unite|unidad")

# Sheets that describe a workbook.
ABOUT_DATA = Words(r"index|.*(note|content|metadata|info|read ?me|about|summary|structure|cover).*")

# Labels of the rows around a table.
ID_ROW = Words(r"series (id|code|key)|cdid|id ?bank|mnemonic|code")
TITLE_ROW = Words(r"(series )?(title|label|description)|libelle")
TRANSFORM_ROW = Words(r"transform|tcode")
_METADATA_ROW = Words(
    r".*(source|unit|updat|releas|note|comment|frequency|decimals|export|generated|publi|factors"
    r"|series (type|start|end)|data type|no obs|mise a jour|collection|weight).*"
)
SUMMARY_ROW = Words(
    r"(.* )?(totals?|subtotal|sum|summe|gesamt|insgesamt|mean|average|avg|annual|median|moyenne"
    r"|promedio|min|max|minimum|maximum|std|count)( .*)?|\d{4} \d{4}"
)
UNIT_TEXT = re.compile(
    r"[(\[].*[)\]]|in .*|.*= ?100\)?|.{0,3}[%°$€£].{0,6}|index|percent|per cent|pct|units?"
    r"|deg ?[cfk]|[mck]?m(/[sh])?|hpa|pp[mb]|days|hours|number|(thousand|million|billion)s?.*",
    re.IGNORECASE,
)
