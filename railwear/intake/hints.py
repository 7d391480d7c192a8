"""What headings and words usually mean, in the languages of some railways.

These only shape the entry that `railwear check` drafts for a person to look over. No file is ever
loaded on the strength of a hint.
"""

import re
from collections.abc import Iterable

from railwear.intake.cells import word_key

# The first pattern that fits a heading wins.
_FIELDS = {
    "in_service": r"in service|built|commission|inbetrieb|ввод|постро",
    "withdrawn": r"withdraw|retired|scrapped|ausgemustert|списан",
    "date": r"\bdat[aeo]?\b|datum|timestamp|zeitpunkt|fecha|\bwhen\b|measured|дата|tarih|\bday\b",
    "time": r"^(time|uhrzeit|zeit|heure|hora|время|час)$",
    "hours": r"hours|stunden|heures|моточас|часы",
    "odometer": r"odom|mileage|\bkm\b|kilom|laufleistung|przebieg|пробег|пробіг|\bкм\b",
    "vehicle_class": r"class|series|baureihe|серия|серія",
    "depot": r"depot|dépôt|депо",
    "vehicle": r"vehic|véhic|wag[eo]n|coach|\bcar\b|\bloco|train|\bunit\b|fahrzeug|\blok|voiture|"
    r"pojazd|vagon|вагон|локомотив|тепловоз|электровоз|возило",
    "bogie": r"bogie|drehgestell|wózek|тележ|талига",
    "axle": r"axle|wheelset|achse|radsatz|essieu|\beje\b|\boś\b|\bось?\b|вісь|колоос|\bкп\b",
    "side": r"\bside\b|seite|côté|lado|strona|сторона|страна",
    "position": r"^pos|позиц",
    "part": r"serial|serien|\bs/n\b|заводской",
    "component": r"component|bauteil|equipment|узел|агрегат",
    "parameter": r"param|quantity|messgr|merkmal|grandeur|параметр|величина",
    "value": r"value|reading|result|\bwert|messwert|valeur|valor|wartość|значение|стойност",
    "stage": r"stage|state|before|zustand|этап",
    "event": r"event|action|\bwork|ereignis|maßnahme|событие|операция|работ",
    "status": r"status|state|статус|состояние",
    "mode": r"mode|cause|fault|ursache|причина|неисправн",
    "age": r"\bage\b|\blife\b|alter|возраст|наработка",
    "count": r"count|qty|anzahl|количество|кол-во",
}
_SIDES = {
    "L": r"\b(l|lh|left|links?|li|gauche|izq\w*|lew\w*|л|лев\w*|ляв\w*|лів\w*)\b",
    "R": r"\b(r|rh|right|rechts?|re|droite?|der\w*|praw\w*|пр?|прав\w*|д[ея]с\w*)\b",
}
_NOTIONS = {
    "flange": r"flange|spurkranz|boudin|obrzeż|греб|реборд",
    "tread": r"tread|lauffläche|прокат",
    "diameter": r"diam|durchmesser|średnica|диамет|діамет",
    "rim": r"\brim|radkranz|обод|бандаж",
    "height": r"height|höhe|hauteur|высот|височ",
}
_WORDS = {
    "before": r"^(before|pre|vor|avant|до|преди)",
    "after": r"^(after|post|nach|après|после|след)",
    "restored": r"turn|profil|обточ|престърг",
    "installed": r"install|fitted|einbau|установ",
    "failed": r"fail|broke|ausfall|отказ",
    "removed": r"remov|ausbau|снят",
    "repaired": r"repair|repar|ремонт",
}


def _first(patterns: dict[str, str], text: str, among: Iterable[str]) -> str | None:
    text, allowed = text.lower().replace("_", " "), set(among)
    return next((k for k, p in patterns.items() if k in allowed and re.search(p, text)), None)


def field_of(heading: str, fields: Iterable[str]) -> str | None:
    """The one among `fields` that a heading seems to name."""
    fields = list(fields)
    own = (name for name in fields if word_key(name) == word_key(heading))
    return next(own, None) or _first(_FIELDS, heading, fields)


def side_of(text: str) -> str | None:
    return _first(_SIDES, text, _SIDES)


def word_of(text: str, words: Iterable[str]) -> str | None:
    return _first(_WORDS, text, words)


def parameter_of(text: str, parameters: Iterable[str]) -> str | None:
    """The one parameter that a heading or word seems to name."""
    parameters = list(parameters)
    if named := [name for name in parameters if word_key(name) in word_key(text)]:
        return max(named, key=len)
    alike = [name for name in parameters if _notions(name) and _notions(name) == _notions(text)]
    return alike[0] if len(alike) == 1 else None


def _notions(text: str) -> set[str]:
    text = text.lower().replace("_", " ")
    return {notion for notion, pattern in _NOTIONS.items() if re.search(pattern, text)}
