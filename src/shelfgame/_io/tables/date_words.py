"""The many spellings of a date, reduced to one: hyphens, and short English words."""

import re
import unicodedata

WEEK = "week|woche|semaine|semana|settimana|hafta|tyden|tydzien|vecka|viikko|^(kw|wk|uge|uke)$"
# English first; then German, Dutch, French, Spanish, Italian, Portuguese, Turkish, Indonesian
# and the Nordic languages.
_MONTHS = {
    "jan": "january januari janner janvier enero gennaio janeiro ocak",
    "feb": "february februari fevrier febrero febbraio fevereiro subat pebruari",
    "mar": "march marz maerz mrz maart mrt mars marzo marco mart maret marts",
    "apr": "april avril abril aprile nisan",
    "may": "may mai mei mayo maggio maio mayis maj",
    "jun": "june juni juin junio giugno junho haziran",
    "jul": "july juli juillet julio luglio julho temmuz",
    "aug": "augustus aout agosto agustos agustus agt ags augusti",
    "sep": "september septembre septiembre settembre setembro eylul",
    "oct": "october oktober octobre octubre ottobre outubro ekim",
    "nov": "november novembre noviembre novembro kasim nopember",
    "dec": "december dezember decembre diciembre dicembre dezembro aralik desember",
}
_MONTH_OF = {
    name[:length]: month
    for month, names in _MONTHS.items()
    for name in names.split()
    for length in range(3, len(name) + 1)
}


def tidy_date(text: str, *, strict: bool = False) -> str:
    """Return a date in the form that formats are tried on, with a lost leading zero restored.

    Unless `strict`, any word that begins as a month's name does is that month.
    """

    def short(word: re.Match[str]) -> str:
        if re.search(WEEK, word[0]):
            return "w"
        return _MONTH_OF.get(word[0], "?" if strict else word[0][:3])

    if not text.isascii():
        text = re.sub("[年月日년월일]", "-", text).replace("ı", "i")
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    text = re.sub(r"[\s/.,_'’\-]+", "-", text.strip().lower()).strip("-")
    if re.search("[a-z]", text):
        text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|(?<=-)de-", "", text)
        text = re.sub("[a-z]{2,}", short, text)
        text = re.sub(r"^([wq])-?(\d\d?)-(\d{4})$", r"\3-\1\2", text)
        text = re.sub(r"^(\d{4})-?(?:([wq])|m)-?(?=\d)", r"\1-\2", text)
        text = re.sub(r"^([a-z]{3})(\d+)$|^(\d{4})([a-z]{3})$", r"\1\3-\2\4", text)
    return text.zfill(8) if len(text) == 7 and text.isdigit() else text


def with_month_numbers(form: str) -> str:
    """Replace the month's name in a tidy date by its number in brackets, whatever the locale."""
    return re.sub("|".join(_MONTHS), lambda name: f"[{list(_MONTHS).index(name[0]) + 1}]", form)


def month_number(text: str) -> int | None:
    """Return the month, from 1, of which the text is just the name."""
    month = tidy_date(text, strict=True)
    return list(_MONTHS).index(month) + 1 if month in _MONTHS else None
