"""Text in any encoding, with any line ends, as UTF-8 with line feeds."""

import codecs
import re

from feeds.files.options import hint
from feeds.files.source import NoTable, Source
from feeds.phrases import quoted

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"SQLite format": "an SQLite database (see the feed `sqlite`)",
    b"version https://git-lfs": "a Git LFS pointer",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "gb18030", "cp932", "cp949", "big5"]
# For each Latin code page, the accented letters of each language that it is used for.
_WESTERN = "àâæçéèêëîïôœùûü äöüßé áéíñóúü àáâãçéêíóôõú àèéìòù åäöæøé áðéíóúýþæö"
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž",
    "cp1254": "âçğ\u0131\u0307îöşûü",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž",
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
_SAMPLE = 1 << 16


def as_utf8(data: bytes, source: Source) -> bytes:
    for magic, name in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise NoTable(f"{source.name}: this is {name}, which cannot be read; save it as CSV")
    text = _recoded(data, source).removeprefix(codecs.BOM_UTF8)
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    head = text[:_SAMPLE]
    if len(re.findall(rb"[\0-\10\16-\31]", head)) > 2 + len(head) / 20:
        raise NoTable(f"{source.name}: this is not text, a workbook or an archive")
    if re.match(rb"\s*<(\?xml|!doctype|!--|html|head|body|table)", head, re.IGNORECASE):
        raise NoTable(
            f"{source.name}: this is a web page or XML, not a table; was it an error page?"
        )
    # The fence around a block that was copied from Markdown.
    if fence := re.match(rb"\s*```\w*", head):
        text = text[fence.end() :].rstrip().removesuffix(b"```")
    return text


def _recoded(data: bytes, source: Source) -> bytes:
    if encoding := source.options.encoding or _wide_encoding(data):
        try:
            return data.decode(encoding).encode()
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise source.error(
                f"the text is not {encoding}; see {hint('encoding')}", line
            ) from None
    if data.isascii():
        return data
    try:
        data.decode()
    except UnicodeDecodeError:
        return _from_code_page(data, source).encode()
    return data


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:200:2], data[1:200:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and not others.count(0):
            return encoding
    return None


def _from_code_page(data: bytes, source: Source) -> str:
    """Latin text has its accents a few at a time; other scripts are left to a detector."""
    text = data.decode(errors="surrogateescape")
    start = max(next(re.finditer("[\udc80-\udcff]", text)).start() - _SAMPLE, 0)
    lines = (line for line in text[start : start + 3 * _SAMPLE].split("\n") if not line.isascii())
    sample = "\n".join(lines).encode(errors="surrogateescape")
    encoding = next((page for page in _ALPHABETS if _spells_a_language(sample, page)), "cp1252")
    if re.search(rb"[\x80-\xff]{4}", sample) and re.search("[\udc80-\udcff]{2}", text):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=["cp1250", *_OTHER_SCRIPTS]).best()
        encoding = best.encoding if best else encoding
    if encoding == "cp1252":
        # What is valid UTF-8 stays so, since files get edited on two systems.
        text = text.translate(
            {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}
        )
    else:
        text = data.decode(encoding, errors="replace")
    word = quoted(next(re.finditer(r"\w{0,20}[^\0-\x7f]+\w*", text))[0])
    source.note(f"The text is not UTF-8 and is read as {encoding}, as in {word}; see --encoding.")
    return text


def _spells_a_language(sample: bytes, page: str) -> bool:
    """Whether one alphabet has all that is not ASCII, apart from units and punctuation."""
    text = re.sub(r"[°µ€\xa0\u2013]|(?<=m)[²³]|(?<=\w)\u2019", "", sample.decode(page, "replace"))
    if any(capital.isupper() for capital in re.findall(r"(?<=[a-z])[^\0-\x7f]", text)):
        return False
    letters = {letter for letter in text.lower() if not letter.isascii()}
    return any(letters <= set(alphabet) for alphabet in _ALPHABETS[page].split())
