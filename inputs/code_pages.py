"""Tells the code page of text that is not Unicode. chardet ranks the pages, and the words that each makes check it.

Alone, chardet misreads about one list of names in twenty, and its confidence does not tell which.
"""

import re
from dataclasses import dataclass
from itertools import islice, pairwise

WESTERN = "àâæçèéêëîïôœùûüÿ áéíñóúü àáâãçéêíóôõú àèéìíòóù àçèéíïòóúü äöüßé åäæöøéü áæðéíóöúýþ äöõüšž"
CENTRAL = "áéíóöőúüű ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž čćđšž ăâîşţ äöüßé"
BALTIC, TURKISH = "ąčęėįšųūž āčēģīķļņšūž äöüšž", "âçğıîöşûü\u0307"
ALPHABETS = {
    **dict.fromkeys(("cp1252", "mac-roman", "cp850"), WESTERN),
    **dict.fromkeys(("cp1250", "iso8859-2", "cp852"), CENTRAL),
    "cp1257": BALTIC,
    "cp1254": TURKISH,
}
"""The accented letters of each of a page's languages."""
# What other pages' letters look like when they are read as these.
ODD_SPELLINGS = {
    WESTERN: r"õ\b|([áéíóúy]|sz|cs|zs)\w*õ(?!e)|õ\w*([áéíóúyc]|sz|zs)|û(?![tlr])|ã(?![oes]|\b)"
    r"|\bè(?!r|ve)\w|\wè[aeioukíá]|ø[aiíá]|[ìù]\w|æ\b|ñ(?![aeiouáéíóú])|(?<!t)ê\b|ÿ|œ(?![uil])",
    CENTRAL: r"ĺ|ń[aeou]|ăo|ő(?=es\b)|[nv]č[vrsl]e|\w{2}č[lmnrvst]{1,2}e\b|ŕ\b|ř[rnl]|ętr?e"
    r"|^ř[^aeiouáéí]|[ou]ů|[lm]ě\b|aď\w",
    BALTIC: r"ų\w|^į\w*[^as]$|[^aeiouāēīū]ķ\b|ķ[^aeiuāēīū]|[aeo]ļs\b",
    TURKISH: r"^ğ",
}
SCRIPTS = {
    **dict.fromkeys(("cp1251", "koi8-r", "cp866"), "\u0400-\u04ff"),
    **dict.fromkeys(("cp1253", "iso8859-7"), "\u0386-\u03ce"),
    **dict.fromkeys(("gb18030", "big5hkscs"), "\u4e00-\u9fff"),
    "cp1255": "\u05d0-\u05f4",
    "cp1256": "\u0621-\u06d2",
    "cp874": "\u0e01-\u0e4e",
    "cp932": "\u3005\u3041-\u30ff\u4e00-\u9fff",
    "cp949": "\uac00-\ud7a3",
}
USUAL_PAGES = ("cp1252", "cp1250")
PRIORS = dict.fromkeys(USUAL_PAGES, 1.0) | dict.fromkeys(["iso8859-2", *SCRIPTS], 0.5) | {"gb18030": 10}
"""How usual a page is. That of Chinese also makes up for chardet, which takes its names for Korean."""
RARE_PRIOR, CLEAR_LEAD, MOST_ODD_SHARE = 0.3, 5, 0.2
WORD = re.compile(r"(?:[A-Za-z]|[^\x00-\x7f\s–—’、。，（）]|(?<=[a-z])[–—](?=[a-z])|(?<=[a-z]{2})’(?!s)|\B’)+")
SAMPLE_LINES, MOST_GUESSES = 2_000, 5


@dataclass(frozen=True)
class Guess:
    page: str
    words: list[str]
    """Those of a sample that are not ASCII."""
    odd_words: int
    confidence: float

    @property
    def weight(self) -> float:
        """The powers were fitted to lists of names in 20 pages."""
        return PRIORS.get(self.page, RARE_PRIOR) * (self.confidence + 0.005) ** 4 / (1 + self.odd_words) ** 6


def likeliest(content: bytes) -> list[Guess]:
    """The best reading of the text, and after it any that could be right instead."""
    import chardet

    sample = b"\n".join(islice((line for line in content.splitlines() if not line.isascii()), SAMPLE_LINES))
    pages = [page for page in dict.fromkeys([*PRIORS, *ALPHABETS]) if _decodes(content, page)]
    pages_by_text: dict[str, list[str]] = {}
    for page in pages:
        pages_by_text.setdefault(sample.decode(page), []).append(page)
    ranked = chardet.detect_all(sample, ignore_threshold=True, include_encodings=pages, compat_names=False)
    confidence = {sample.decode(each["encoding"] or "ascii", "replace"): each["confidence"] for each in ranked[::-1]}
    guesses = []
    for text, alike in pages_by_text.items():
        words = [word for word in dict.fromkeys(WORD.findall(text)) if not word.isascii()]
        odd_words = sum(all(_is_odd(word, page) for page in alike) for word in words)
        guesses.append(Guess(alike[0], words, odd_words, confidence.get(text, 0)))
    best, *others = sorted(guesses, key=lambda guess: -guess.weight)
    makes_no_words = best.odd_words > MOST_ODD_SHARE * len(best.words)
    return [best, *(guess for guess in others if makes_no_words or _is_rival(guess, best))][:MOST_GUESSES]


def _is_rival(guess: Guess, best: Guess) -> bool:
    """A word or two give chardet too little to rule out a usual page."""
    is_possible = len(best.words) <= 2 and guess.page in USUAL_PAGES and not guess.odd_words
    return is_possible or CLEAR_LEAD * guess.weight >= best.weight


def _decodes(content: bytes, page: str) -> bool:
    try:
        return not re.search("[\x80-\x9f]", content.decode(page))
    except UnicodeError:
        return False


def _is_odd(word: str, page: str) -> bool:
    """Whether none of the page's languages would write it."""
    word = word.lstrip("«‘“„¿").rstrip("»“”…°ºª®™")
    if word.isascii() or word in "€£¥§·•№×½":
        return False
    if not word.isupper() and any(b.isupper() and not (a + b).isascii() for a, b in pairwise(word)):
        return True
    if page in SCRIPTS:
        return not re.fullmatch(f"[{SCRIPTS[page]}]+", word)
    word = word.lower()
    accented = {letter for letter in word if not letter.isascii()}
    fits = any(accented <= set(alphabet) for alphabet in ALPHABETS[page].split())
    return not fits or not re.search("[a-z]|^[àåéèíó]$", word) or bool(re.search(ODD_SPELLINGS[ALPHABETS[page]], word))
