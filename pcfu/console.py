"""Text for any console: symbols spelt out where its encoding lacks them, and commands that any shell reads."""

import codecs
import re
import shlex
import subprocess
import sys
import unicodedata
from collections.abc import Iterable

SPELLINGS = {
    "≤": "<=",
    "≥": ">=",
    "−": "-",
    **dict.fromkeys("‐‑‒–", "-"),
    "±": "+/-",
    "×": "x",
    "√": "sqrt",
    "∂": "d",
    "′": "'",
    "²": "^2",
    "³": "^3",
    "⁻": "^-",
    "°": " deg",
    "µ": "u",
    "\N{COMBINING TILDE}": "~",
}
REMARK = "# error"  # what follows a printed command begins so
SPELL_OUT = "pcfu-spell-out"  # the name of our handler of encoding errors

_NEEDS_NO_QUOTES = re.compile(r"[\w+=:,./-]+", re.ASCII)
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["$`\\!]')  # to a POSIX shell


def in_ascii(symbol: str) -> str:
    """Spell one character: ≤ as <=, é as e, Δ as Delta, and failing all that as its escape sequence."""
    if symbol in SPELLINGS:
        return SPELLINGS[symbol]
    name = unicodedata.name(symbol, "")
    if name.startswith("GREEK"):
        letter = name.split()[-1]
        return letter.title() if symbol.isupper() else letter.lower()
    parts = unicodedata.normalize("NFKD", symbol).replace("\N{FRACTION SLASH}", "/")
    return (
        parts.encode("ascii", "ignore").decode()
        or symbol.encode("ascii", "backslashreplace").decode()
    )


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(in_ascii, error.object[error.start : error.end])), error.end


codecs.register_error(SPELL_OUT, _spell_out)


def printable(text: str) -> str:
    """Return the text with whatever standard output cannot encode spelt out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)


def quoted(word: str, for_windows: bool = sys.platform == "win32") -> str:
    """Quote one word of a command. Double quotes are read alike by POSIX shells, cmd.exe and PowerShell."""
    if _NEEDS_NO_QUOTES.fullmatch(word):
        return word
    if not _SPECIAL_IN_DOUBLE_QUOTES.search(word):
        return f'"{word}"'
    if not for_windows:
        return shlex.quote(word)
    escaped = subprocess.list2cmdline([word])
    return escaped if escaped.startswith('"') else f'"{escaped}"'


def command_line(words: Iterable[str]) -> str:
    return " ".join(map(quoted, words))
