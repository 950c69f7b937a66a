"""Text for any console: symbols spelt out where it lacks them, and commands for any shell."""

import codecs
import re
import shlex
import subprocess
import sys
import unicodedata
from collections.abc import Iterable

# Symbols

SPELL_OUT = "pcfu-spell-out"  # our handler of encoding errors: `text.encode("ascii", SPELL_OUT)`
SPELLINGS = {
    "≤": "<=",
    "≥": ">=",
    "\N{MINUS SIGN}": "-",
    "\N{HYPHEN}": "-",
    "\N{NON-BREAKING HYPHEN}": "-",
    "\N{FIGURE DASH}": "-",
    "\N{EN DASH}": "-",
    "±": "+/-",
    "×": "x",
    "√": "sqrt",
    "∂": "d",
    "′": "'",
    "²": "^2",
    "³": "^3",
    "⁻": "^-",
    "│": "|",
    "├": "+",
    "└": "`",
    "°": " deg",
    "\N{MICRO SIGN}": "u",
    "\N{COMBINING TILDE}": "~",
}


def spell_in_ascii(symbol: str) -> str:
    """Spell one character: ≤ as <=, Δ as Delta, é as e, and failing all that as an escape."""
    if symbol in SPELLINGS:
        return SPELLINGS[symbol]

    name = unicodedata.name(symbol, "")
    if name.startswith("GREEK"):  # such as "GREEK CAPITAL LETTER DELTA"
        letter = name.split()[-1]
        return letter.title() if symbol.isupper() else letter.lower()

    # Unicode decomposes é into e and an accent, and ½ into 1, a fraction slash and 2.
    parts = unicodedata.normalize("NFKD", symbol).replace("\N{FRACTION SLASH}", "/")
    ascii_parts = parts.encode("ascii", "ignore").decode()
    return ascii_parts or symbol.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Return a replacement for what a codec could not encode, and the position to go on from."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    symbols = error.object[error.start : error.end]
    return "".join(map(spell_in_ascii, symbols)), error.end


codecs.register_error(SPELL_OUT, _spell_out)


def printable(text: str) -> str:
    """Return the text with whatever standard output cannot encode spelt out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)


# Commands that are printed for the user to paste

REMARK = "# error"  # begins the comment after such a command

_NEEDS_NO_QUOTES = re.compile(r"[\w+=:,./-]+", re.ASCII)
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["$`\\!]')  # to a POSIX shell


def command_line(words: Iterable[str]) -> str:
    """Join the words of a command, each quoted if it has to be."""
    return " ".join(map(quote_word, words))


def quote_word(word: str, for_windows: bool = sys.platform == "win32") -> str:
    """Quote one word of a command.

    Double quotes are preferred, since POSIX shells, cmd.exe and PowerShell read them alike.
    """
    if _NEEDS_NO_QUOTES.fullmatch(word):
        return word
    if not _SPECIAL_IN_DOUBLE_QUOTES.search(word):
        return f'"{word}"'
    if not for_windows:
        return shlex.quote(word)
    escaped = subprocess.list2cmdline([word])
    return escaped if escaped.startswith('"') else f'"{escaped}"'
