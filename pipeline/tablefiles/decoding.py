"""Users' files, configs and tables alike, from bytes to text."""

import codecs
import re

from pipeline.errors import BadInput

WINDOWS = "cp1252"
HEAD = 4096  # bytes in which UTF-16 shows itself

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
COLOUR = re.compile(r"\x1b\[[0-9;]*m")  # as in output that was saved from a terminal
CONTROL = [chr(code) for code in (*range(9), *range(14, 32))]


def detect_encoding(data: bytes) -> str:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    # Digits and separators have a zero high byte in UTF-16, and other text has no zeros.
    head = data[:HEAD]
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(head) // 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Text in a code page seldom holds valid UTF-8, so mostly valid UTF-8 is damaged UTF-8.
        text = data.decode("utf-8", "ignore")
        valid = len(text) - len(text.encode("ascii", "ignore"))
        if valid <= len(data) - len(text.encode()):
            return WINDOWS
    return "utf-8"


def decode_text(data: bytes, encoding: str | None = None, *, advice: str) -> str:
    """The text without its byte-order mark. A refusal leaves the caller to name the file."""
    name = encoding or detect_encoding(data)
    # Windows-1252 leaves five bytes undefined that its sister code pages use for letters.
    errors = "backslashreplace" if encoding is None and name == WINDOWS else "strict"
    try:
        text = data.decode(name, errors)
    except UnicodeDecodeError as error:
        raise BadInput(f"byte {error.start + 1} is not valid {name}; {advice}") from None
    except (LookupError, ValueError):
        raise BadInput(f"{name!r} is not a text encoding; {advice}, such as cp1250") from None
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
    text = COLOUR.sub("", text) if "\x1b" in text else text
    if any(character in text for character in CONTROL):  # ten times as quick as a pattern
        raise BadInput(f"the file holds binary data; if it is text, {advice}")
    return text
