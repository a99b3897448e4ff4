"""Units of mass, as users write them."""

import re
import unicodedata

_TONNES = {
    **dict.fromkeys(["t", "tonne", "tonnes", "吨", "噸"], 1.0),
    **dict.fromkeys(["kg", "千克", "公斤"], 1e-3),
    **dict.fromkeys(["kt", "千吨"], 1e3),
    **dict.fromkeys(["万吨", "万t", "萬噸"], 1e4),
    **dict.fromkeys(["lb", "lbs"], 0.45359237e-3),
    "g": 1e-6,
}
_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_LOWERED = {raised: chr(plain) for plain, raised in _RAISED.items()}


def in_tonnes(unit: str) -> float | None:
    """How many tonnes one `unit` is, or None if it is not a known mass: 10^4 t gives 10000."""
    unit = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda power: "^" + power[0].translate(_LOWERED), unit)
    text = unicodedata.normalize("NFKC", unit).lower().replace(" ", "").removeprefix("×")
    text = text.replace("thousand", "10^3").replace("million", "10^6")
    found = re.fullmatch(r"(?:(?:10\^|1e)(-?\d{1,2})|(1(?:,?0){1,9}))?(\D+)", text)
    if not found or found[3] not in _TONNES:
        return None
    multiple = 10.0 ** int(found[1]) if found[1] else float((found[2] or "1").replace(",", ""))
    return multiple * _TONNES[found[3]]


def conversion(old: str, new: str) -> float | None:
    """What turns a value in the unit `old` into one in `new`. None unless they are the same, or both are masses."""
    if old == new:
        return 1.0
    a, b = in_tonnes(old), in_tonnes(new)
    return a / b if a and b else None


def shown_in(unit: str) -> tuple[float, str]:
    """The factor that turns a value into the unit that readers are shown, and that unit: t for any multiple of it."""
    factor = in_tonnes(unit)
    return (factor, "t") if factor and factor > 1 else (1.0, unit)


def header_unit(header: str) -> str | None:
    """The mass unit that a header such as "Catch (t)" or "catch_kg" states. A lone "_t" may be a subscript."""
    found = re.search(r"[(\[]([^()\[\]]+)[)\]]$|_([a-z]{2,})$", unicodedata.normalize("NFKC", header).strip())
    unit = found and re.sub(r"^['’]?000s? ?", "1000 ", found[1] or found[2])  # yearbooks write '000 t
    return unit if unit and in_tonnes(unit) else None


def typeset(unit: str) -> str:
    """10^4 t as 10⁴ t, with a space that does not break."""
    return re.sub(r"\^(-?\d+)( ?)", lambda power: power[1].translate(_RAISED) + "\u00a0" * len(power[2]), unit)
