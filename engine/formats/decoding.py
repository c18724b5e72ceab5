"""Bytes to text: Unicode by its marks, and the code pages of Windows by what reads sensibly."""

import codecs
import re
import unicodedata
from itertools import pairwise

from engine.formats.options import option_hint

HEAD_BYTES = 65_536

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ENCODING_HINT = f"save it as UTF-8, or name its code page with {option_hint('encoding', 'cp1250')}"

# The letters beyond ASCII of the languages that each code page serves. A file is mostly figures, which gives
# statistical detectors too little to go by, but its few names do keep to one language's letters.
_ALPHABETS: dict[str, tuple[str, ...]] = {
    "cp1252": ("äöüß", "æøåé", "åäöé", "àâçéèêëîïôùûüœ", "áéíóúñü", "ãõáàâçéêíóôú", "àèéìòù", "äöõüšž", "áðéíóúýþæö"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "cp1254": ("çğıöşüi̇",),  # noqa: RUF001
    "cp850": ("äöüß", "æøåé", "àâçéèêëîïôùûü"),
    "mac_roman": ("äöüß", "æøåé", "àâçéèêëîïôùûü"),
}
_SIGNS = "€£§°±²³µ·×–—‘’“”„…«»\xa0"  # noqa: RUF001
_OTHER_SCRIPTS = ("cp1251", "cp1253")


def unicode_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:2000:2], content[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.05 * len(letters):
            return encoding
    return None


def decode_head(content: bytes) -> str:
    return content[:HEAD_BYTES].decode(unicode_encoding(content) or "utf-8", "replace").lstrip("\ufeff")


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and a warning if its code page was inferred. Raises ValueError."""
    marked = unicode_encoding(content)
    try:
        return content.decode(marked or "utf-8").lstrip("\ufeff"), None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if marked:
            raise ValueError(f"line {line} is not valid {marked.upper()}; the file is damaged or cut off") from None
    if encoding:
        try:
            return content.decode(encoding), None
        except UnicodeError:
            raise ValueError(f"the text is not {encoding}; {_ENCODING_HINT}") from None
    if re.search(rb"[\xc3\xc5][\x80-\xbf]|\xe2\x82\xac", content):
        raise ValueError(f"line {line} is not UTF-8, though other text in the file is; {_ENCODING_HINT}")
    words = _foreign_words(content)
    if (page := _code_page(words)) is None:
        raise ValueError(f"line {line} is not UTF-8, and its code page is not clear; {_ENCODING_HINT}")
    try:
        text = content.decode(page)
    except UnicodeError:
        raise ValueError(f"the text is neither UTF-8 nor {page}; {_ENCODING_HINT}") from None
    sample = ", ".join(word.decode(page, "replace")[:30] for word in words[:3])
    return text, f"not UTF-8, so read as {page}, which gives {sample!r}. If that is wrong, {_ENCODING_HINT}"


def _foreign_words(content: bytes) -> list[bytes]:
    words: dict[bytes, None] = {}
    for count, run in enumerate(re.finditer(rb"[\x80-\xff][A-Za-z\x80-\xff]{0,40}", content)):
        before = re.search(rb"[A-Za-z]*\Z", content[max(run.start() - 20, 0) : run.start()])
        words[(before[0] if before else b"") + run[0]] = None
        if count > 2000:
            break
    return list(words)


def _code_page(words: list[bytes]) -> str | None:
    """The code page in which most words are of one language; Western European where several do equally well."""
    whole_words = [word for word in words if len(word) > 3 and min(word) > 127]
    if len(whole_words) > len(words) / 2:
        from charset_normalizer import from_bytes

        best = from_bytes(b" ".join(whole_words * 4), cp_isolation=list(_OTHER_SCRIPTS)).best()
        return best.encoding if best else None
    scores = {page: sum(_reads_well(word, page) for word in words) for page in _ALPHABETS}
    page = max(scores, key=scores.__getitem__)
    return page if scores[page] > len(words) / 2 else None


def _reads_well(word: bytes, page: str) -> bool:
    text = unicodedata.normalize("NFC", word.decode(page, "replace"))
    letters = {letter for letter in text.lower() if not letter.isascii() and letter not in _SIGNS}
    sign_inside = re.search(rf"[^\W\d²³][{_SIGNS.replace('’', '').replace('–', '')[:-1]}][a-z]", text)
    odd_case = any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(text))
    return not sign_inside and not odd_case and any(letters <= set(alphabet) for alphabet in _ALPHABETS[page])
