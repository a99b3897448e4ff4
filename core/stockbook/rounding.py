"""Numbers to a few significant figures."""

import math
from decimal import ROUND_FLOOR, Decimal


def number(value: float, digits: int = 3) -> str:
    """`value` to `digits` significant figures, with thousands separated: 1,230 and 0.0123."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value == 0:
        return "0"
    rounded = Decimal(f"{value:.{digits - 1}e}")
    text = f"{rounded:,f}" if 1e-4 <= abs(value) < 1e13 else f"{value:.{digits - 1}e}"
    return text.replace("-", "−")


def round_down(value: float, digits: int = 3) -> float:
    """For a limit, which must not be printed above what was computed."""
    exact = Decimal(f"{value:.12g}")
    return float(exact.quantize(Decimal(1).scaleb(exact.adjusted() - digits + 1), ROUND_FLOOR))
