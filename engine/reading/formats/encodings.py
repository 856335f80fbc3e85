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
_WESTERN = ("cp1252", "mac_roman", "cp850")  # on a tie the first wins: it is the one that Excel writes
_SMALL = "àáâãäåæçèéêëíîïñóôöøùúûüðþß"
_CAPITAL = "ÁÃÄÅÆÇÉÍÑÓÖØÚÞ"
_LETTER = f"[A-Za-z{_SMALL}{_CAPITAL}]"
# Each alternative matches one character outside ASCII, in a place where Western text commonly has it. The place
# matters because the signs of one encoding are the letters of another: cp1252's ¿ and ’ are mac_roman's ø and í.
_PLAUSIBLE = re.compile(
    rf"""
      (?<={_LETTER})(?<![A-Z]{{2}})[{_SMALL}](?![A-Z])          # Sjøglimt
    | (?<![0-9A-Z])[{_SMALL}](?=[a-z{_SMALL}])                  # øst
    | (?<=\w[ ])[àáåéí](?=[ ]\w)                                # mise à l'eau
    | õ(?=e)                                                    # camarões
    | (?<![A-Za-z])[{_CAPITAL}](?={_LETTER})                    # Étoile
    | (?<=[A-Z{_CAPITAL}])[{_CAPITAL}](?![a-z])                 # SILDÅ
    | (?<=[0-9(])[°º] | (?<=[0-9][ ])° | °(?=[CFNSEW]\b)       # degrees
    | (?<=\b[Nn])[°º]                                           # Nº
    | ¡(?=[^!]*!) | ¿(?=[^?]*\?)                                # Excel's Spanish errors, and questions
    | «(?=[^»]*») | “(?=[^”]*”) | \u2018(?=[^’]*’)
    | (?<=\b[dlDL])’(?!a[sz]?\b)(?=[aeiouhéAEIOUHÉ])            # d’or, but not mac_roman's Díaz
    | (?<=[a-z]{{3}})’(?=s\b) | (?<=n)’(?=t\b)                    # skipper’s
    | (?<=\w\w)[\xa0…] | (?<=[0-9])\xa0                         # an ellipsis, or a no-break space
    | µ(?=[gml]\b) | œ(?=[iu])
    """,
    re.VERBOSE,
)
_CELL = re.compile(rb"[^,;|\t\r\n]+")
_PAIR_WITHIN_A_WORD = re.compile(rb"(?<=[A-Za-z]{2})[\x80-\xff]{2}(?=[A-Za-z])")  # as in "embarcação"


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
    lines = [line[:100_000] for line in islice((line for line in io.BytesIO(content) if not line.isascii()), 2000)]
    words = (word for line in lines for word in re.findall(rb"[^\x00-\x3f]+", line))
    sample = b" ".join(dict.fromkeys(word for word in words if not word.isascii()))
    if _looks_western(sample):
        return _choose_western(content, lines), True
    others = [name for name in ENCODINGS if name not in _WESTERN and "utf" not in name and _decodes(content, name)]
    best = from_bytes(sample, cp_isolation=others, threshold=0.5).best() if others else None
    return (best.encoding if best else "latin-1"), True


def _looks_western(sample: bytes) -> bool:
    """Tell whether the bytes outside ASCII mostly stand alone, as accents do. Detectors often misjudge such text."""
    runs = re.findall(rb"[\x80-\xff]+", _PAIR_WITHIN_A_WORD.sub(_merge_western_pair, sample))
    return len(runs) > 0.65 * sum(map(len, runs))


def _merge_western_pair(pair: re.Match[bytes]) -> bytes:
    """Keep one byte of a pair that is two letters in some Western encoding, and both bytes of any other."""
    readings = (pair[0].decode(name, "replace") for name in _WESTERN)
    is_western = any(set(letters) <= set(_SMALL) or set(letters) <= set(_CAPITAL) for letters in readings)
    return pair[0][:1] if is_western else pair[0]


def _choose_western(content: bytes, lines: list[bytes]) -> str:
    """Choose the Western encoding under which the most characters of these lines are plausible where they stand."""
    cells = (cell[:1000] for line in lines for cell in _CELL.findall(line) if not cell.isascii())
    # Cells that differ only in their digits count once, so that a column of numbers cannot outvote the names.
    distinct = {re.sub(rb"[0-9]+", b"0", cell) for cell in islice(cells, 20_000)}

    def count_plausible(encoding: str) -> int:
        return sum(len(_PLAUSIBLE.findall(cell.decode(encoding))) for cell in distinct)

    return max((name for name in _WESTERN if _decodes(content, name)), key=count_plausible)


def _decodes(content: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(content), 1 << 22):
            decoder.decode(content[start : start + (1 << 22)])
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True
