"""The words by which headings and labels are known. Accents and letter case make no difference."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache
from typing import Any


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# In order of preference.
PROFIT_HEADINGS = _words("profit profits value values benefit benefits npv")
ITEM_HEADINGS = ("item", "items", "item name", "name", "project", "project name", "id")
NUMBERING_HEADINGS = ("", "no", "no.", "nr", "nr.", "number", "index", "row", "unnamed: 0")
# Any heading with one of these counts too, if no column has one of PROFIT_HEADINGS.
PROFIT_WORDS = PROFIT_HEADINGS + _words(
    "return returns revenue revenues gain gains payoff margin income earnings savings utility score points reward "
    "worth impact nutzen gewinn wert ertrag kapitalwert benefice valeur van beneficio valor ganancia lucro "
    "profitto valore winst waarde zysk прибыль 利益 利润 价值"
)
COST_WORDS = _words("cost costs price prices expense expenses kosten preis cout prix coste costo precio custo")
DECISION_WORDS = _words(
    "x decision decisions select selected selection choose chosen choice pick picked take taken do go fund funded "
    "invest accept accepted variable variables solution binary yes auswahl choix"
)
# A heading with one of these and "(min)" counts minutes.
TIME_WORDS = _words(
    "time times duration length labour labor machine machining assembly setup prep preparation processing runtime "
    "downtime work effort travel cooking baking oven cutting finishing packing painting testing inspection zeit dauer "
    "temps duree tiempo duracion tempo"
)
COUNT_WORDS = _words("projects items count selections picks choices investments")
RULE_WORDS = {
    "group_column": _words("group groups exclusive alternative alternatives variant gruppe groupe grupo"),
    "requires_column": _words("requires require depends dependency dependencies prerequisite prerequisites needs"),
    "conflicts_column": _words("excludes conflicts conflict incompatible"),
    "include_column": _words("mandatory must forced compulsory required committed include pflicht obligatoire"),
    "exclude_column": _words("barred banned forbidden exclude excluded cancelled rejected"),
}
YES = (*_words("1 x y yes true ja oui si sim wahr vrai verdadero"), "✓", "✔")
NO = (*_words("0 n no false nein non nao falsch faux falso"), "")


class Kind(Enum):
    """What a label says of the numbers beside it."""

    USAGE = auto()  # what some selection takes or leaves
    EXACTLY = auto()
    MINIMUM = auto()
    CAPACITY = auto()
    LIMIT = auto()  # a capacity, unless a sign or a heading says otherwise
    NEED = auto()  # a minimum, or what some selection needs
    AVERAGE = auto()
    SUM = auto()


LIMITS = (Kind.EXACTLY, Kind.MINIMUM, Kind.CAPACITY, Kind.LIMIT)
SUMMARIES = (Kind.USAGE, Kind.AVERAGE, Kind.SUM)

# The first kind that a label has a word of is the label's: "Budget used" is usage, and "Total budget" a capacity.
_KIND_WORDS = {
    Kind.USAGE: _words(
        "used usage spent selected chosen consumed remaining remainder left unused slack surplus difference lhs "
        "over excess overspend headroom "
        "sumproduct objective utilisation utilization achieved verbraucht genutzt utilise restant usado utilizado"
    ),
    Kind.EXACTLY: _words("exactly exact equal equals genau exactement exactamente"),
    Kind.MINIMUM: _words("min minimum minimums minima atleast lower mindest untergrenze minimo минимум 下限"),
    Kind.CAPACITY: _words(
        "capacity capacities available availability avail max maximum maximums atmost upper budget budgets cap caps "
        "ceiling supply allowed allowance funds funding resources kapazitat kapazitaten verfugbar obergrenze "
        "hochstens capacite capacites disponible disponibles plafond capacidad presupuesto maximo capacita "
        "disponibile capacidade disponivel orcamento capaciteit beschikbaar budzet бюджет 容量 予算 预算 上限"
    ),
    Kind.LIMIT: _words("limit limits limite limites limiet rhs bound bounds constraint constraints grenze лимит"),
    Kind.NEED: _words("required requirement requirements needed need demand target targets goal goals bedarf ziel"),
    Kind.AVERAGE: _words(
        "average averages avg mean median std stdev deviation highest lowest mittelwert durchschnitt moyenne promedio"
    ),
    Kind.SUM: _words(
        "total totals sum sums subtotal subtotals summe gesamt gesamtsumme zwischensumme insgesamt ergebnis somme "
        "totale totaal subtotale subtotaal suma soma razem итого всего 合計 合计 小計 小计"
    ),
}
# These may name a selection's totals, but only if nothing else stands beside them.
_SELECTION_WORDS = _words("portfolio plan solution selection result results current optimal best actual count")
SUM_WORDS = _KIND_WORDS[Kind.SUM]
_NEVER_AN_ITEM = _words("subtotal subtotals subtotale subtotaal zwischensumme sumproduct 小計 小计")
_FILLERS = _words("the of for per in all and is to be grand overall amount annual yearly resource number no value")
_AT_LEAST = (
    r"at least|not? (?:less|fewer) than|greater than(?: or equal(?: to)?)?|or more|lower (?:bound|limit)|must reach|"
    r"mindestens|wenigstens|au moins|al menos|almeno|pelo menos|minstens"
)
_AT_MOST = (
    r"at most|not? more than|less than(?: or equal(?: to)?)?|not exceed|up to|or less|upper (?:bound|limit)|au plus"
)
_PHRASES = {
    _AT_LEAST: "atleast",
    _AT_MOST: "atmost",
    r"(?:to|can) spend": "available",
    r"(?:sub|sous) total": "subtotal",
    r"right hand side": "rhs",
    r"left hand side": "lhs",
}
_KINDS = {word: kind for kind, words in _KIND_WORDS.items() for word in words}
_TELLING = {*_KINDS, *_SELECTION_WORDS}
_KNOWN = {*_TELLING, *_FILLERS, *COUNT_WORDS, *PROFIT_HEADINGS}
_PHRASE = re.compile("|".join(rf"\b({phrase})\b" for phrase in _PHRASES))
_BRACKETED = re.compile(r"[(\[][^)\]]*+[)\]]?")
_SIGNS = {
    Kind.CAPACITY: rf"<=?|=<|[≤≦⩽]|{_AT_MOST}|l|le|leq|max\.?|maximum|upper|cap|ceiling|höchstens",
    Kind.MINIMUM: rf">=?|=>|[≥≧⩾]|{_AT_LEAST}|g|ge|geq|min\.?|minimum|lower|floor",
    Kind.EXACTLY: r"==?|e|eq|exact|exactly|equal|equals|genau",
}
_SIGN = re.compile("'?(?:" + "|".join(f"({signs})" for signs in _SIGNS.values()) + r")(?![^\W\d])\s*:?\s*", re.I)
_CLOSING_SIGN = re.compile(r"(?i)\(?(?:(\+|or more|at least|minimum)|or less|at most|max\.?|maximum)\)?$")
_CACHED_LABELS = 2**12


def key(heading: Any) -> str:
    """A heading or label without its letter case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", str(heading)).casefold().replace("_", " ").split())


def bare(heading: Any) -> str:
    """The same without a unit or punctuation: `Profit (EUR)` and `profit:` are `profit`."""
    return re.split(r"[(\[]", key(heading), maxsplit=1)[0].strip(" :*#$€£")


@lru_cache(_CACHED_LABELS)
def words_of(label: str) -> tuple[str, ...]:
    """Its words and numbers, without accents. A phrase such as "at least" comes out as one word."""
    text = key(label)
    if not text.isascii():
        text = "".join(letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter))
    text = " ".join(re.findall(r"[^\W\d]+|\d+", text))
    return _words(_PHRASE.sub(lambda found: list(_PHRASES.values())[(found.lastindex or 1) - 1], text))


def mentions(label: Any, words: tuple[str, ...]) -> bool:
    return any(word in words for word in words_of(str(label)))


def kind_of(label: str) -> Kind | None:
    """A "min" in brackets after another word of a limit is a unit, as in "Available (min)"."""
    words = words_of(label)
    if _TELLING.isdisjoint(words):
        return None
    kinds = {_KINDS[word] for word in words if word in _KINDS}
    if Kind.CAPACITY in kinds and "min" in words and "min" not in words_of(bare(label)):
        kinds.discard(Kind.MINIMUM)
    if not kinds and words and set(words) <= {*_SELECTION_WORDS, *_FILLERS} and mentions(label, _SELECTION_WORDS):
        return Kind.USAGE
    return next((kind for kind in Kind if kind in kinds), None)


def other_words(label: str) -> set[str]:
    """Those that are not of this vocabulary, units in brackets and years aside."""
    return {word for word in words_of(_BRACKETED.sub(" ", label)) if word not in _KNOWN and not is_year(word)}


def never_names_an_item(label: str) -> bool:
    return mentions(label, _NEVER_AN_ITEM)


def is_year(cell: Any) -> bool:
    return re.fullmatch(r"(?:199|20[0-9])[0-9](?:\.0)?", str(cell)) is not None


def split_sign(cell: Any) -> tuple[Kind | None, Any]:
    """The kind of limit that a cell such as ">= 20", "20 or more" or "at least" states, and the rest of the cell."""
    if not isinstance(cell, str):
        return None, cell
    if found := _SIGN.match(cell):
        return list(_SIGNS)[(found.lastindex or 1) - 1], cell[found.end() :]
    if cell[:1] and not cell[0].isalpha() and (found := _CLOSING_SIGN.search(cell)):
        return Kind.MINIMUM if found[1] else Kind.CAPACITY, cell[: found.start()].strip()
    return None, cell


def sign_of(cell: Any) -> Kind | None:
    kind, rest = split_sign(cell)
    return None if rest else kind


def is_symbol(cell: Any) -> bool:
    """A sign such as "<=", as opposed to one in words, which may be a label too."""
    return sign_of(cell) is not None and not any(map(str.isalpha, cell))


def means_no_limit(cell: Any) -> bool:
    return key(cell) in ("none", "no limit", "unlimited", "n/a", "na", "∞")
