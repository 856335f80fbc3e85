"""Tell how the letters of a text file are encoded."""

import codecs
import io
import re
from itertools import islice

from charset_normalizer import from_bytes

ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp1252": "Western (Windows)",
    "mac_roman": "Western (Mac)",
    "cp850": "Western (DOS)",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = ("cp1252", "mac_roman", "cp850")
_USUAL = re.compile(r"[àáâãäåæçèéêëíîïñóôöøùúûüðþß°º]|õe|(?<![a-z])[ÁÅÆÇÉÍÑÓÖØÚÞ]")


def detect_encoding(content: bytes) -> tuple[str, bool]:
    """The encoding, and whether it is only a guess."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding, False
    head = content[:2000]
    for encoding, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if zeros.count(0) > 0.7 * len(zeros) > 0:
            return encoding, False
    if _decodes(content, "utf-8"):
        return "utf-8", False
    # Digits and separators tell a detector nothing, so it is shown only the words that have other bytes.
    lines = islice((line for line in io.BytesIO(content) if not line.isascii()), 2000)
    words = (word for line in lines for word in re.findall(rb"[^\x00-\x3f]+", line[:100_000]))
    sample = b" ".join(dict.fromkeys(word for word in words if not word.isascii()))
    # Western text has its accented letters one at a time among plain ones, and detectors often misjudge it.
    if 2 * len(re.findall(rb"[\x80-\xff]+", sample)) > 1.3 * len(re.findall(rb"[\x80-\xff]", sample)):
        western = (name for name in _WESTERN if _decodes(content, name))
        return max(western, key=lambda name: len(_USUAL.findall(sample.decode(name)))), True
    others = [name for name in ENCODINGS if name not in _WESTERN and "utf" not in name and _decodes(content, name)]
    best = from_bytes(sample, cp_isolation=others, threshold=0.5).best() if others else None
    return (best.encoding if best else "latin-1"), True


def _decodes(content: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(content), 1 << 22):
            decoder.decode(content[start : start + (1 << 22)])
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True
