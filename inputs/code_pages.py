"""Tells the Western Windows code page from the Central European one, by the words that each would make.

Detectors made for prose, such as charset-normalizer, misread lists of names: Muñoz becomes Muńoz.
"""

import re
from collections import Counter

ALPHABETS = {
    "cp1252": ("àâæçèéêëîïôœùûüÿ", "áéíñóúü", "àáâãçéêíóôõú", "àèéìíòóù", "äöüßé", "åäæöøé", "áæðéíóöúýþ", "äöõüšž"),
    "cp1250": ("áéíóöőúüű", "ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "čćđšž", "ăâîşţ", "äöüßé"),
}
# What the other page's letters look like when they are read in this one.
ODD_SPELLINGS = {
    "cp1252": r"õ(?!e)|û(?![tlr])|ã(?![oes]|\b)|\bè\w|\wè[aeioukíá]|ø[aeiíá]"
    r"|[ìù]\w|æ\b|ñ(?![aeiouáéíóú])|\w[ºª]\w|ê\b",
    "cp1250": r"ĺ|ń[aeou]|ăo|ő(?=es\b)|[nv]č[vrsl]e|\w{2}č[lmnrvst]{1,2}e\b|ŕ\b|ř[rnl]|ętr?e",
}


def likeliest(content: bytes) -> list[str]:
    """The pages that read the text best: none if neither can, two if they read it differently and equally well."""
    readings = {page: text for page in ALPHABETS if "\ufffd" not in (text := content.decode(page, "replace"))}
    if len(set(readings.values())) < 2:
        return list(readings)[:1]
    oddness = {page: _oddness(page, text) for page, text in readings.items()}
    return [page for page in readings if oddness[page] == min(oddness.values())]


def _oddness(page: str, text: str) -> int:
    """Counts words that fit no language of the page, symbols inside words, and unlikely spellings."""
    words = Counter(word.lower() for word in re.findall(r"(?:[A-Za-z]|[^\x00-\x7f])+", text) if not word.isascii())
    total = 0
    for word, count in words.items():
        letters = {letter for letter in word if not letter.isascii()} - set("€£«»–—‘’“”„…°\u00a0")
        total += count * (
            2 * min(len(letters - set(alphabet)) for alphabet in ALPHABETS[page])
            + len(re.findall(ODD_SPELLINGS[page], word))
        )
        total += count * 2 * bool(re.search(r"£[a-zó]", word))
    return total
