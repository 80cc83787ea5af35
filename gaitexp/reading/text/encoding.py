"""Find out how text was encoded."""

import codecs
import re
from contextlib import suppress

from charset_normalizer import from_bytes

CODE_PAGES = ("cp1252", "cp1251", "cp1250", "gbk", "cp932", "cp949", "big5", "cp1253", "mac_roman")
_BOMS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def unicode_encoding(head: bytes) -> str | None:
    """The Unicode encoding of a file that starts with `head`; None if it uses a code page."""
    for mark, name in _BOMS:
        if head.startswith(mark):
            return name
    start = head[:400]
    for name, zeros, others in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[zeros::2].count(0) > len(start) / 4 > 4 * start[others::2].count(0):
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return None
    return "utf-8"


def readings(data: bytes) -> dict[str, str]:
    """The text under each code page that can decode it, the likeliest first."""
    texts = {}
    escaped = data.decode("utf-8", "surrogateescape")
    stray = re.findall("[\udc80-\udcff]", escaped)
    if len(re.findall("[^\x00-\x7f]", escaped)) >= 2 * len(stray):  # UTF-8, edited elsewhere
        fixes = {ord(c): bytes([ord(c) - 0xDC00]).decode("cp1252", "replace") for c in stray}
        texts["utf-8 mixed with cp1252"] = escaped.translate(fixes)
    # Western words have an accent here and there; other scripts give runs of high bytes.
    western = [] if re.search(rb"[\x80-\xff]{3}", data) else ["cp1252"]
    foreign = b" ".join(re.findall(rb"[^\s,;]*[\x80-\xff][^\s,;]*", data[: 2**16]))
    guesses = [match.encoding for match in from_bytes(foreign, cp_isolation=list(CODE_PAGES))]
    for name in (*western, *guesses, *CODE_PAGES):
        with suppress(UnicodeDecodeError):
            texts.setdefault(name, data.decode(name))
    return texts
