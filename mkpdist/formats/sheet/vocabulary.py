"""What headings and labels say. Accents and letter case make no difference.

A limit's direction comes from a sign or a whole phrase of `PHRASES`. Any other word of direction makes it unclear.
"""

import re
import unicodedata
from collections.abc import Collection, Sequence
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
RATIO_WORDS = _words("per ratio rate roi irr percent percentage pct")
COST_WORDS = _words("cost costs price prices expense expenses kosten preis cout prix coste costo precio custo")
DECISION_WORDS = _words(
    "x decision decisions select selected selection choose chosen choice pick picked take taken do go fund funded "
    "invest accept accepted variable variables solution binary yes auswahl choix"
)
# A heading with one of these and "(min)" counts minutes.
TIME_WORDS = _words(
    "time times duration length labour labor machine machining assembly setup prep preparation processing runtime "
    "downtime work effort travel cooking baking oven cutting finishing packing painting testing inspection zeit dauer "
    "welding drilling sanding sewing milling mixing printing driving cpu minutes temps duree tiempo duracion tempo"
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


# The closed list of what gives a limit its direction. docs/formats.md prints it.
PHRASES = {
    "<=": "at most, max, maximum, maximums, maximal, upper, upper bound, upper limit, ceiling, cap, up to, within, "
    "or less, or fewer, or below, less than or equal to, less than or equal, not more than, not greater than, "
    "not higher than, not above, not over, not exceed, not exceeding, hochstens, obergrenze, au plus, maximo, 上限",
    ">=": "at least, min, minimum, minimums, minima, minimal, lower, lower bound, lower limit, must reach, "
    "or more, or above, and up, greater than or equal to, greater than or equal, not less than, not fewer than, "
    "not lower than, not below, not under, mindestens, mindest, wenigstens, untergrenze, au moins, al menos, almeno, "
    "pelo menos, minstens, minimo, минимум, 下限",
    "=": "exactly, exact, exact amount, equal, equals, equal to, genau, exactement, exactamente",
    "<": "less than, fewer than, lower than, smaller than, below, under, beneath, short of",
    ">": "more than, greater than, higher than, larger than, in excess of, above, must exceed",
}
SIGN_OF = {phrase: sign for sign, phrases in PHRASES.items() for phrase in phrases.split(", ")}
SYMBOLS = {"<=": "<=", "=<": "<=", ">=": ">=", "=>": ">=", "==": "=", "=": "=", "<": "<", ">": ">"}
SYMBOLS |= dict.fromkeys("≤≦⩽", "<=") | dict.fromkeys("≥≧⩾", ">=")
# These count only as a cell of their own, or before its number.
_SHORT_SIGNS = dict.fromkeys(("l", "le", "leq"), "<=") | dict.fromkeys(("g", "ge", "geq", "floor"), ">=")
_SHORT_SIGNS |= dict.fromkeys(("e", "eq"), "=")
# With one of these, a label says that its numbers are there to be used up.
CAPACITY_WORDS = _words(
    "capacity capacities available availability avail budget budgets caps supply allowed allowance funds funding "
    "resources kapazitat kapazitaten verfugbar capacite capacites disponible disponibles plafond capacidad capacita "
    "presupuesto disponibile capacidade disponivel orcamento capaciteit beschikbaar budzet бюджет 容量 予算 预算"
)
# Words of direction that are no phrase, and so leave it unclear.
_DOWNWARD = _words("less fewer smaller underneath most highest greatest largest")
_UPWARD = _words(
    "more greater higher larger bigger over beyond past exceed exceeds exceeding surpass least lowest smallest fewest "
    "floor bottom upwards short reach precisely unequal mehr uber weniger moins mas menos"
)
_NEGATIONS = _words("not no non none nor neither without except unless avoid nicht kein keine pas sin nao")
_FILLERS = _words("the of for per in all and is to be grand overall amount annual yearly resource number no value")
# These may stand beside a phrase, and leave it whole.
NEUTRAL = _FILLERS + _words(
    "a an we must should have has needs stay keep remain spend spending achieve provide deliver meet created this "
    "many much level quantity intake daily weekly monthly year month week day total totals sum threshold strictly "
    "g kg mg t h hours fte eur usd gbp k kcal units"
)


class RowKind(Enum):
    """What a label says of the numbers beside it."""

    USAGE = auto()  # what some selection takes or leaves
    LIMIT = auto()
    NEED = auto()  # a minimum, or what some selection needs
    AVERAGE = auto()
    SUM = auto()


SUMMARIES = (RowKind.USAGE, RowKind.AVERAGE, RowKind.SUM)

# The first kind that a label has a word of is the label's: "Budget used" is usage, and "Total budget" a capacity.
_KIND_WORDS = {
    RowKind.USAGE: _words(
        "used usage spent selected chosen consumed remaining remainder left unused slack surplus difference lhs "
        "over excess overspend headroom "
        "sumproduct objective utilisation utilization achieved verbraucht genutzt utilise restant usado utilizado"
    ),
    RowKind.LIMIT: (
        *SIGN_OF,
        *CAPACITY_WORDS,
        *_words("limit limits limite limites limiet rhs bound bounds constraint constraints grenze лимит"),
    ),
    RowKind.NEED: _words("required requirement requirements needed need demand target targets goal goals bedarf ziel"),
    RowKind.AVERAGE: _words(
        "average averages avg mean median std stdev deviation highest lowest mittelwert durchschnitt moyenne promedio"
    ),
    RowKind.SUM: _words(
        "total totals sum sums subtotal subtotals summe gesamt gesamtsumme zwischensumme insgesamt ergebnis somme "
        "totale totaal subtotale subtotaal suma soma razem итого всего 合計 合计 小計 小计"
    ),
}
# These may name a selection's totals, but only if nothing else stands beside them.
_SELECTION_WORDS = _words("portfolio plan solution selection result results current optimal best actual count")
SUM_WORDS = _KIND_WORDS[RowKind.SUM]
NEVER_AN_ITEM = _words("subtotal subtotals subtotale subtotaal zwischensumme sumproduct 小計 小计")
_SYNONYMS = {
    r"(?:cannot|never|\w+n t|not|no(?= (?:\w+ than|exceed)))(?: (?:to|be|go|fall|drop|rise))*": "not",
    r"(?:to|can) spend": "available",
    r"(?:sub|sous) total": "subtotal",
    r"right hand side": "rhs",
    r"left hand side": "lhs",
}
_KINDS = {word: kind for kind, words in _KIND_WORDS.items() for word in words}
_TELLING = {*_KINDS, *_SELECTION_WORDS}
_KNOWN = {*_TELLING, *_FILLERS, *COUNT_WORDS, *PROFIT_HEADINGS}
_SYNONYM = re.compile("|".join(rf"\b({pattern})\b" for pattern in _SYNONYMS))
_LONG_PHRASES = sorted((phrase for phrase in SIGN_OF if " " in phrase), key=len, reverse=True)
_PHRASE_OR_WORD = re.compile(rf"(?:{'|'.join(_LONG_PHRASES)})\b|\S+")
_BRACKETED = re.compile(r"[(\[][^)\]]*+[)\]]?")
UNCLEAR = "unclear"
IN_PASSING = "in passing"  # as "lower" is in "Lower deck". It is unclear too, except in a heading.
MINIMUM_WORDS, MAXIMUM_WORDS = ("min", "minimum", "minimal", "minimo", "mindest"), ("max", "maximum", "at most")
_ADJECTIVES = ("lower", "exact", "equal", "equals", "above", "more than", "greater than", *_UPWARD)
_SPELLED = {"<=": "at most", ">=": "at least", "=": "exactly", "<": "less than", ">": "greater than"}
_SYMBOL = re.compile("|".join(["!=|<>|≠", *SYMBOLS]))
_NO_DIRECTION = re.compile(r"(?i)-+>|>>+|\bno(?:\.| of\b)|\bsee \w+")  # arrows, "no." for "number", "see above"
_CLAUSE_END = re.compile(r"[()\[\],;:]| [-\u2013] ")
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
    text = _SYNONYM.sub(lambda found: list(_SYNONYMS.values())[(found.lastindex or 1) - 1], text)
    return tuple(_PHRASE_OR_WORD.findall(text))


def mentions(label: Any, words: tuple[str, ...]) -> bool:
    return any(word in words for word in words_of(str(label)))


def kind_of(label: str) -> RowKind | None:
    words = words_of(label)
    if _TELLING.isdisjoint(words):
        return None
    kinds = {_KINDS[word] for word in words if word in _KINDS}
    if not kinds and set(words) <= {*_SELECTION_WORDS, *_FILLERS}:
        return RowKind.USAGE
    if mentions(label, ("must", "minimum", *_LONG_PHRASES)):  # "Used at least" sums nothing up
        return RowKind.LIMIT
    return next((kind for kind in RowKind if kind in kinds), None)


def is_limit_label(label: str) -> bool:
    return kind_of(label) is RowKind.LIMIT


def sign_of(cell: Any) -> str | None:
    """The direction, if the cell holds nothing but one sign or phrase."""
    if not isinstance(cell, str):
        return None
    if symbol := SYMBOLS.get(cell.strip("' :")):
        return symbol
    if any(symbol in cell for symbol in SYMBOLS):  # two of them, or one among words
        return None
    phrase = " ".join(word for word in words_of(cell) if word not in ("must", "should", "be"))
    return SIGN_OF.get(phrase) or _SHORT_SIGNS.get(phrase)


def is_symbol(cell: Any) -> bool:
    """A sign such as "<=", as opposed to one in words, which may be a label too."""
    return isinstance(cell, str) and cell.strip("' :") in SYMBOLS


def other_words(label: str) -> set[str]:
    """Those that are not of this vocabulary, units in brackets and years aside."""
    return {word for word in words_of(_BRACKETED.sub(" ", label)) if word not in _KNOWN and not is_year(word)}


def is_year(cell: Any) -> bool:
    return re.fullmatch(r"(?:199|20[0-9])[0-9](?:\.0)?", str(cell)) is not None


def means_no_limit(cell: Any) -> bool:
    return key(cell) in ("none", "no limit", "unlimited", "n/a", "na", "∞")


def direction_of(label: str, known: Collection[str] = (), *, is_heading: bool = False) -> str | None:
    """A sign, UNCLEAR, or None if the label says nothing of it. The words `known` may stand beside a phrase."""
    clauses = clauses_of(label)
    words = [word for clause in clauses for word in clause]
    nouns = [word for word in words if word in CAPACITY_WORDS and word not in known]
    said = {_said_in(clause, known, is_capacity=is_heading or bool(nouns)) for clause in clauses} - {None}
    unknown = [word for word in words if _is_unknown(word, known)]
    if "must" in words[is_heading:] and not (said or nouns):
        return UNCLEAR
    if not is_heading:
        is_negated = mentions(label, _NEGATIONS) and kind_of(label) is not RowKind.LIMIT
        # "Minimum budget" is a minimum. "Budget (minimum)" may be the least that is expected to be there.
        is_opposed = said & {">=", ">", "="} and nouns and (words[0] not in SIGN_OF or unknown or "available" in nouns)
        is_needed = said == {"<="} and unknown and not nouns and RowKind.NEED in map(kind_of, words)
        if is_negated or is_opposed or is_needed or IN_PASSING in said:
            return UNCLEAR
    return UNCLEAR if len(said) > 1 else next(iter(said), None)


def clauses_of(label: str) -> list[tuple[str, ...]]:
    """The words between brackets and commas, with signs spelled out."""
    text = _NO_DIRECTION.sub(" ", label)
    text = _SYMBOL.sub(lambda found: f" {_SPELLED.get(SYMBOLS.get(found[0], ''), 'not equal')} ", text)
    return [words_of(clause) for clause in _CLAUSE_END.split(text)]


def _is_unknown(word: str, known: Collection[str]) -> bool:
    is_plain = word in known or word in NEUTRAL or is_year(word)
    return not is_plain and kind_of(word) not in (RowKind.LIMIT, RowKind.NEED)


def _said_in(words: Sequence[str], known: Collection[str], *, is_capacity: bool) -> str | None:
    """What one clause says. Words that lean towards "at most" cast no doubt on what `is_capacity` anyway."""
    marks = [word for word in words if word in SIGN_OF or word in _DOWNWARD or word in _UPWARD]
    for word, following in zip(words, [*words[1:], ""], strict=False):
        if word in _NEGATIONS and (marks or kind_of(following) or (len(words) == 1 and not is_capacity)):
            return UNCLEAR
    if not marks:
        return None
    signs = {SIGN_OF.get(mark, UNCLEAR) for mark in marks}
    unknown = [word for word in words if word not in marks and _is_unknown(word, known)]
    opens, closes = words[0] in marks, words[-1] in marks
    if all(mark in _DOWNWARD or "<" in SIGN_OF.get(mark, "") for mark in marks):
        if signs == {"<="} and (is_capacity or opens or closes or not unknown):
            return "<="
        if signs == {"<"} and closes and not unknown:
            return "<"
        return None if is_capacity and not (closes and "<" in signs) else UNCLEAR
    is_of_the_limit = words[-1] in ("of", "than", "als", "de") or (len(words) == 2 and is_limit_label(words[-1]))
    if not (closes or is_of_the_limit) and len(marks) == 1 and marks[0] in _ADJECTIVES:
        return IN_PASSING
    is_whole = not unknown or (
        words[0] in MINIMUM_WORDS and len(words) == 2 and not is_capacity
    )  # as in "Minimum headcount"
    is_adjective = not closes and marks[-1] in _ADJECTIVES
    return signs.pop() if len(signs) == 1 and is_whole and not is_adjective else UNCLEAR
