"""Reference levels as users write them, such as "0.25 Bmsy"."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator


def parse_level(level: str) -> tuple[float, str]:
    """'0.25 Bmsy' as (0.25, 'Bmsy')."""
    *multiple, base = level.split()
    return float(multiple[0]) if multiple else 1.0, base


def _level(*bases: str) -> Any:
    def check(value: Any) -> str:
        text = " ".join(str(value).split())
        found = re.fullmatch(r"(?:([0-9]*\.?[0-9]+) )?(\S+)", text)
        if not found or found[2] not in bases or float(found[1] or 1) == 0:
            raise ValueError(f"write {' or '.join(bases)}, or a multiple such as '0.8 {bases[0]}'.")
        return text

    return BeforeValidator(check)


BiomassLevel = Annotated[str, _level("Bmsy", "K")]
FishingLevel = Annotated[str, _level("Fmsy", "F0.1")]
