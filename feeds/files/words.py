"""What headers and labels are commonly called, in the languages that publishers use most."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower-case words without accents or punctuation: `Ref_Date` and `refDate` are `ref date`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])
    letters = "".join(
        c for c in unicodedata.normalize("NFD", spaced) if not unicodedata.combining(c)
    )
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", letters).casefold()))


class Words:
    """`text in words` if the whole of the plain text matches the pattern."""

    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(pattern)

    def __contains__(self, text: str) -> bool:
        return self._pattern.fullmatch(plain(text)) is not None


_TIME = (
    r"dates?|time|date ?time|time ?stamp|periode?|periodo|datum|zeit|zeitraum|fecha|data|tarih|tid"
    r"|yyyy ?mm( ?dd)?|year ?month|ym|ds|dt|ts|epoch|sasdate|дата|日期|日付|年月日?"
)
TIME = Words(
    rf"((obs|observation|ref|reference|time|mess|local|utc|unix) )?({_TIME})( utc| gmt| lst)?"
)
ABOUT_TIME = Words(rf"(.* )?({_TIME})( .*)?")
# Dates that say something about an observation without being its time.
OTHER_TIME = Words(r".*(updat|releas|realtime|vintage|publi|revis|creat|modif|retriev|base).*")
YEAR = Words(r"\w?year|years|yr|yy|yyyy|jahr|annee|an|ano|anio|anno|jaar|ar|yil|tahun|rok|год|年")
MONTH = Words(r"\w?month|mon|mo|mm|mn|mth|monat|mois|mes|mese|maand|manad|ay|bulan|месяц|月")
QUARTER = Words(r"quarter|qtr|q|quartal|trimestre|kwartaal|kvartal")
WEEK = Words(r"(iso )?week|wk|woche|semaine|semana")
DAY = Words(r"day|dd|dy|da|tag|jour|dia|giorno|dag|день|日")
DAY_OF_YEAR = Words(r"doy|yday|day of year")
HOUR = Words(r"hour|hh|hr|stunde|heure|hora|uur")
MINUTE = Words(r"minute|min|mm|mn|mi")
SECOND = Words(r"second|sec|ss")
COUNTER = Words(r"|unnamed 0|index|idx|i|n|t|x|no|nr|id|row|rownames|obs|step|sample")

VALUE = Words(r"((obs|observation|data) )?(values?|val)|valeur|valor|valore|wert|waarde")
KEY = Words(
    r"(.* )?(series|serie|stations?|country|region|currency|indicator|variable|symbol|ticker|geo"
    r"|id|code|name|key|element|item|location|site|sensor|metric|measure|city|state|entity|area"
    r"|category|component|sector)( (number|no))?|stn|staid|seriesid|countryiso3code|unique id"
)
FLAG = Words(
    r"(.* )?(flags?|status|attributes|footnotes?|notes?|comments?|remarks?)( codes?)?|[mqs]flag"
    r"|q[nb]( \w+)*|qc|quality( code)?|codes|decimals?|eor|souid|(uom|scalar) id|unit mult"
    r"|coordinate|terminated|latest|scalar factor|(data )?source|power code( code)?"
)
PLACE = Words(r"(lat|latitude|lon|long|longitude|elevation|altitude)( [xym])?")
UNIT = Words(r"units?|unit (of )?measure|uom|einheit|unite|unidad")

# Labels of the rows above a table.
ID_ROW = Words(r"series (id|code|key)|cdid|id ?bank|mnemonic|code")
TITLE_ROW = Words(r"(series )?(title|label|description)|libelle")
TRANSFORM_ROW = Words(r"transform|tcode")
METADATA_ROW = Words(
    r".*(source|unit|updat|releas|note|comment|frequency|decimals|export|generated|publi|factors"
    r"|series (type|start|end)|data type|no obs|mise a jour|collection).*"
)
SUMMARY_ROW = Words(
    r"(.* )?(totals?|subtotal|sum|summe|gesamt|insgesamt|mean|average|avg|annual|median|moyenne"
    r"|promedio|min|max|minimum|maximum|std|count)( .*)?|\d{4} \d{4}"
)
UNIT_TEXT = re.compile(
    r"[(\[].*[)\]]|in .*|.*= ?100\)?|.{0,3}[%°$€£].{0,6}|index|percent|per cent|pct|units?|deg ?[cfk]"
    r"|[mck]?m(/[sh])?|hpa|pp[mb]|days|hours|number|(thousand|million|billion)s?.*",
    re.IGNORECASE,
)
