"""Guesses what a column holds from its header."""

import re

from stockbook.inputs.grid import fold
from stockbook.inputs.header import is_total
from stockbook.publish.importing.sketch import Sketch

# The first that fits is taken, so "catch rate" is an index and "cpue_cv" an error.
_MEANINGS = {
    "code": r"\b(id|code|no|name|unit|flag|status)\b",
    "error": r"\b(cv|se|sd|stderr)\b|标准误|变异系数",
    "limit": r"\b(lower|upper|low|high|lcl|ucl|lo|hi)\b",
    "index": r"[cl]pue|index|indices|survey|abundance|catch (rate|per)|acoustic|^bt$|指数|单位努力",
    "catch": r"catch|landing|discard|yield|removal|harvest(?! rate)|^ct$|captura|fang|渔获|漁獲|产量|捕捞量",
    "effort": r"effort|hours|days|hooks|trips|努力量",
    "length": r"length|^(len|[tfsm]l)\b|体长|叉长|胴长",
    "count": r"count\b|freq|^n$|^number$|尾数",
    "date": r"\bdate|日期",
    "latitude": r"^lat(itude)?\b|纬度",
    "longitude": r"^lon(g|gitude)?\b|经度",
    "factor": r"vessel|boat|skipper|month|quarter|area|zone|gear|船|月",
}


def meaning(header: str) -> str | None:
    words = re.sub(r"[_.]+|(?<=[a-z])(?=[A-Z])", " ", header).casefold()
    return next((name for name, pattern in _MEANINGS.items() if re.search(pattern, words)), None)


def columns(table: Sketch, wanted: str, numeric: bool = True) -> list[str]:
    found = [name for name in table.headers if name != table.year and meaning(name) == wanted]
    if wanted == "index":  # whatever has an error of its own, as FRS has FRS_se
        nameless = [name for name in table.headers if name != table.year and not meaning(name)]
        found += [name for name in nameless if error_of(table, name, [])]
    return [name for name in found if not numeric or table.is_numeric(name)]


def parts_of_a_whole(names: list[str]) -> list[str]:
    """Those of some columns or rows of catches that should be added up, so that nothing counts twice."""
    plain = [name for name in names if re.fullmatch(r"(total)?catch(es)?(total)?([(\[].*)?", fold(name))]
    if plain:
        return plain[:1]
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(name.split(" / ")[0], []).append(name)
    if totals := [name for name in groups if is_total(name) or re.search(r"(?<![a-z])total", name.casefold())]:
        groups = {totals[0]: groups[totals[0]]}
    return [
        name
        for group, own in groups.items()
        for name in ([group] if any(map(is_total, (n.partition(" / ")[2].split(" / ")[0] for n in own))) else own)
    ]


def error_of(table: Sketch, index: str, indices: list[str]) -> str | None:
    """The column of errors whose header has the index's, or the only one beside the only index."""
    errors = columns(table, "error")
    own = [name for name in errors if re.sub(r"cv|se|sd|stderr|\W", "", fold(name).replace(fold(index), "")) == ""]
    own = [name for name in own if fold(index) in fold(name) or len(indices) == 1]
    return own[0] if own else None
