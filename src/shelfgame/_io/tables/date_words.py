"""The many spellings of a date, reduced to one: hyphens, and short English words."""

import re
import unicodedata

WEEK = "week|woche|semaine|semana|settimana|hafta|tyden|tydzien|vecka|viikko|^(kw|wk|uge|uke)$"
_LETTER = "[a-z\u0430-\u045f]"  # Latin or Cyrillic
# English first; then German, Dutch, French, Spanish, Italian, Portuguese, Turkish, Indonesian
# and the Nordic languages; and then Russian, Ukrainian and Polish, also as in "5 мая".
_MONTHS = {
    "jan": "january januari janner janvier enero gennaio janeiro ocak "
    "январь января січень січня styczen stycznia",
    "feb": "february februari fevrier febrero febbraio fevereiro subat pebruari "
    "февраль февраля лютий лютого luty lutego",
    "mar": "march marz maerz mrz maart mrt mars marzo marco mart maret marts "
    "марта березень березня marzec marca",
    "apr": "april avril abril aprile nisan апрель апреля квітень квітня kwiecien kwietnia",
    "may": "may mai mei mayo maggio maio mayis maj май мая травень травня maja",
    "jun": "june juni juin junio giugno junho haziran июнь июня червень червня czerwiec czerwca",
    "jul": "july juli juillet julio luglio julho temmuz июль июля липень липня lipiec lipca",
    "aug": "augustus aout agosto agustos agustus agt ags augusti "
    "августа серпень серпня sierpien sierpnia",
    "sep": "september septembre septiembre settembre setembro eylul "
    "сентябрь сентября вересень вересня wrzesien wrzesnia",
    "oct": "october oktober octobre octubre ottobre outubro ekim "
    "октябрь октября жовтень жовтня pazdziernika",
    "nov": "november novembre noviembre novembro kasim nopember ноябрь ноября листопада listopada",
    "dec": "december dezember decembre diciembre dicembre dezembro aralik desember "
    "декабрь декабря грудень грудня grudzien grudnia",
}


def _without_accents(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


_MONTH_OF = {
    name[:length]: month
    for month, names in _MONTHS.items()
    for name in _without_accents(names).split()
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
        # The signs for year, month and day; and the Cyrillic letter for year that follows one.
        text = re.sub(r"[年月日년월일]|(?<=\d{4}) ?[\u0433\u0440]\.?$", "-", text).replace("ı", "i")
        text = _without_accents(text)
    text = re.sub(r"[\s/.,_'’\-]+", "-", text.strip().lower()).strip("-")
    if re.search(_LETTER, text):
        text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|(?<=-)de-", "", text)
        text = re.sub(_LETTER + "{2,}", short, text)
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
