"""Text files as editors and spreadsheets save them."""

import codecs

WINDOWS = "Windows-1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _stray_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(WINDOWS, "replace"), error.end


codecs.register_error("cantonal-stray-bytes", _stray_bytes)


def _wide_encoding(data: bytes) -> str | None:
    """By the byte-order mark; without one, Latin text in UTF-16 has a zero in every other byte."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 3:
            return encoding
    return None


def decode(data: bytes) -> tuple[str, str]:
    """The text, and its encoding. What is not Unicode is taken for `WINDOWS`: a guess, which callers should mention."""
    if encoding := _wide_encoding(data):
        return data.decode(encoding, "replace"), encoding
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8"), "utf-8"
    except UnicodeDecodeError:
        sound = data.decode("utf-8", "ignore")
    stray = len(data) - len(sound.encode())
    accented = len(sound) - len(sound.encode("ascii", "ignore"))
    if accented >= stray:  # a UTF-8 file, edited in places with a Windows program
        return data.decode("utf-8", "cantonal-stray-bytes"), WINDOWS
    return data.decode(WINDOWS, "replace"), WINDOWS
