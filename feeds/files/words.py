"""What headers and labels are commonly called, in the languages that publishers use most."""

import re
import unicodedata
from functools import cached_property, lru_cache

_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"[^\W_]+")
_VERBS = set(
    "is are was were has have contains describe ist sind wurden est sont son".split()  # noqa: SIM905
)
_SMALL_WORDS = set(
    "the a an of and for with by at on this these der die das und le la les des el los y".split()  # noqa: SIM905
)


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


def is_sentence(text: str) -> bool:
    return not _VERBS.isdisjoint(text.split())


def is_prose(text: str) -> bool:
    """Whether a text reads as a sentence, and so names no column."""
    found = text.split()
    small = sum(word in _SMALL_WORDS for word in found)
    return len(found) > 2 and (is_sentence(text) or small + text.endswith(".") > 1)


def has_year(text: str) -> bool:
    """Whether a run of digits starts or ends with a year, as in `Winter 2024` or `P012024`."""
    return re.search(r"(?<!\d)(19|20)\d\d|(19|20)\d\d(?!\d)", text) is not None


def mentions(text: str, pattern: str) -> bool:
    return re.search(pattern, plain(text)) is not None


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
    r"|(yy)?yy ?mm( ?dd)?|aaaamm(jj)?|year ?month|ym|epoch|sasdate"
    r"|дата|基準日|日期|日付|年月日?"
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
YEAR = Words(
    r"t?year|years|yr|yy|yyyy|jahr|annee|ano|anio|anno|jaar|yil|tahun|rok|vuosi|a?ar|год|ετοσ|年[度次]?|년"
)
MONTH = Words(
    r"t?month|mon|mo|mm|mn|mth|monat|mois|mes|mese|maand|man[ae]d|ay|bulan|kk|kuukausi|miesiac"
    r"|mesic|honap|luna|месяц|μηνασ|月|월"
)
QUARTER = Words(r"quarter|qtr|q|quartal|trimestre|kwartaal|kvartal")
WEEK = Words(r"(iso |year ?)?week|wk|woche|semaine|semana")
DAY = Words(r"day|dd|dy|da|tag|jour|dia|giorno|dag|pv|paiva|dzien|den|день|日|일")
DAY_OF_YEAR = Words(r"doy|yday|day of year")
HOUR = Words(r"hour|hh|hr|stunde|heure|hora|uur")
HOUR_AND_MINUTE = Words(r"hhmm|hr ?mn|hour ?min(ute)?")
MINUTE = Words(r"minute|min|mm|mn|mi")
SECOND = Words(r"second|sec|ss")
# Times in the languages that write 1.234 for 1234.
CONTINENTAL_TIME = Words(
    r"datum|zeit(raum)?|jahr|monat|fecha|periodo|an[ni]?o|mese?|tarih|yil|jaar|maand|tahun|bulan"
)
TIME_OR_PART = ABOUT_TIME | YEAR | QUARTER | MONTH | WEEK | DAY
TIME_CODE = Words(r"(date|year|quarter|month|week|day)s? (code|id)")
STEP = Words(r"t|x|index|step|tick|sample")
COUNTER = STEP | Words(r"|unnamed 0|idx|i|n|no|nr|id|row|rownames|obs|record")
JSON_TIME = TIME_OR_PART | STEP | Words("d")

VALUE = Words(r"((obs|observation|data) )?(values?|val)|valeur|valor|valore|wert|waarde")
IDENTIFIER = Words(r"(.* )?(id|code|station|(site|station) (number|no))|stn|staid")
ROW_ID = Words(r"((?!series|stat|site)\w+ )?id|record")
KEY = IDENTIFIER | Words(
    r"(.* )?(series|serie|country|region|currency|indicator|variable|symbol|ticker|geo|name|key"
    r"|element|item|location|site|sensor|metric|measure|city|state|entity|area|category"
    r"|component|sector)|seriesid|countryiso3code"
)
# What else rows are numbered by, other than time.
CATEGORY = KEY | Words(
    r"(.* )?(age|alter|group|class|district|province|zone|store|[a-z]+ile|depth|level|height"
    r"|member|run|term|tenor|maturity|horizon|lead|bin|band|channel|unit|fips)( .*)?"
)
FLAG = Words(
    r"(.* )?(flags?|status|attributes|footnotes?|notes?|comments?|remarks?)( codes?)?|[mqs]flag"
    r"|q[nb]( \d+)?|(.* )?qc|(data )?quality( code)?|codes|decimals?|eor|unit mult"
    r"|terminated|latest|scalar factor|data source|power code( code)?"
)
# Publishers' own numbers for a row's origin.
REFERENCE = Words(r"souid|(uom|scalar) id|coordinate")
FLAG |= REFERENCE
NOT_ALWAYS_VALUES = FLAG | IDENTIFIER | COUNTER | TIME_OR_PART | Words(r"q .*")
_OF_STATION = r"((station|stations|site|geo|geogr|dec|decimal) ?)?"
_IN_UNIT = r"( (x|y|n|e|m|dd|deg|degrees?|north|east|wgs ?84|asl|amsl))*"
LATITUDE = Words(rf"{_OF_STATION}((lat|breite){_IN_UNIT}|latitud(e|ine)?( .*)?)")
LONGITUDE = Words(rf"{_OF_STATION}((lon|long|lng|lae?nge){_IN_UNIT}|longitud(e|ine)?( .*)?)")
ELEVATION = Words(
    rf"{_OF_STATION}((elev|alti?|height|hoe?he){_IN_UNIT}|(elevation|altitude?|hojd)( .*)?)"
)
PLACE = LATITUDE | LONGITUDE | ELEVATION
PLAINLY_STATION = Words(r"(.* )?(stations?|stn)( ?(id|code|no|number|nam[en]|abbr))?|staid")
STATION = PLAINLY_STATION | Words(r"(site )?(id|code|name)|site|location")
UNIT = Words(r"(value )?units?|unit (of )?measure|uom|einheit|unite|unidad")

# The header of what `regimewatch read` prints.
OWN_HEADER = ["series", "time", "value"]
SDMX_ENVELOPE = {"DATAFLOW", "STRUCTURE", "STRUCTURE_ID", "STRUCTURE_NAME", "ACTION", "LAST UPDATE"}

# Sheets that describe a workbook.
ABOUT_DATA = Words(r"index|.*(note|content|metadata|info|read ?me|about|summary|structure|cover).*")

# Labels of the rows around a table.
ID_ROW = Words(r"series (id|code|key)|cdid|id ?bank|mnemonic|code|(nombre|codigo) de la serie")
TITLE_ROW = Words(r"(series )?(title|label|description)|libelle|titulo|descripcion de la serie")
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
