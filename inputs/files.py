"""Reads a file's bytes, and turns bytes into text."""

import codecs
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from matricula.inputs.code_pages import USUAL_PAGES, likeliest
from matricula.inputs.errors import Fault, near_miss, quoted, refusal

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
LARGEST_TABLE_BYTES, LARGEST_SCENARIO_BYTES = 1_000_000_000, 5_000_000
Naming = Callable[[str], str]
"""Says how to name a code page in the scenario."""


@dataclass(frozen=True)
class Inference:
    code_page: str
    doubt: Fault | None


def path_from(folder: Path, path: Path) -> str:
    """As a scenario in that folder names the file. On Windows, no relative path leads to another drive."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:
        return path.absolute().as_posix()


def read_bytes(path: Path, named_at: str, most: int = LARGEST_TABLE_BYTES) -> bytes:
    """`named_at` is the place that asked for the file, which is where a wrong path gets corrected."""
    try:
        if path.is_file():
            if path.stat().st_size > most:
                raise refusal(
                    path,
                    f"the file is over the limit of {most / 1e6:,.0f} MB",
                    "Check that it is the right one. Tables belong in files of their own.",
                )
            return path.read_bytes()
        if path.exists():
            raise refusal(named_at, f"{path} is not a file", "Name a file, not a folder or a device.")
        beside = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    except (OSError, ValueError) as error:
        raise refusal(named_at, f"{path} cannot be read ({error})", "Check its name and permissions.") from None
    raise refusal(named_at, f"there is no file {path}", f"{near_miss(path.name, beside)}Correct the path.")


def decode(
    content: bytes, label: str, encoding: str | None = None, naming: Naming | None = None
) -> tuple[str, Inference | None]:
    """Return the text with plain line ends, and the code page if it had to be inferred."""
    stated = next((name for mark, name in MARKS if content.startswith(mark)), encoding) or _unmarked_utf16(content)
    inferred = None
    not_text = refusal(label, "the file is not text", "Save it as UTF-8 text (a table: as CSV or .xlsx).")
    try:
        text = content.decode(stated or "utf-8")
    except UnicodeError as error:
        if not stated and b"\0" in content:
            raise not_text from None
        inferred = None if stated else _infer(content, label, naming)
        if inferred is None:
            cause = f"the file is not valid {stated or 'UTF-8'} text ({getattr(error, 'reason', error)})"
            raise refusal(label, cause, _fix(naming, "cp1251")) from None
        text = content.decode(inferred.code_page)
    if "\0" in text:
        raise not_text
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a"), inferred


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 4 and min(even, odd) <= len(start) // 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _fix(naming: Naming | None, *pages: str) -> str:
    if naming is None:
        return "Save it with the encoding UTF-8."
    return " ".join(["Save it as UTF-8, or name its code page with the key 'encoding'.", *map(naming, pages)])


def _infer(content: bytes, label: str, naming: Naming | None) -> Inference | None:
    salvaged = content.decode("utf-8", "replace")
    broken = salvaged.count("\ufffd")
    if len(salvaged) - len(salvaged.encode("ascii", "ignore")) - broken >= 2 * broken:
        return None  # Mostly good UTF-8, so the file is damaged.
    best, *others = guesses = likeliest(content)
    if not others:
        return Inference(best.page, None)
    shared = set(best.words).intersection(*(other.words for other in others))
    examples = [
        f"{quoted(' '.join([word for word in each.words if word not in shared][:2]))} ({each.page})" for each in guesses
    ]
    cause = f"the file is not Unicode, and could say {' or '.join(examples)}"
    fix = _fix(naming, *(each.page for each in guesses))
    if len(best.words) == 1 and set(USUAL_PAGES) <= {each.page for each in guesses if not each.odd_words}:
        raise refusal(label, cause, fix)  # One word, and a name in both of the usual pages: there is nothing to go by.
    return Inference(best.page, Fault(label, f"{cause}. It was read as {best.page}", fix))
