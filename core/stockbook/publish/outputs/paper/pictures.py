"""A picture's file, and the size that a browser would give it."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from PIL import Image, ImageOps

from stockbook.publish.outputs.paper.pieces import FULL_WIDTH, Picture, UnprintableError

TALLEST = 590.0
_POINTS = {"": 0.75, "px": 0.75, "pt": 1, "pc": 12, "in": 72, "cm": 28.35, "mm": 2.835, "em": 10.5, "ex": 5}
_SHOWN_BY_BROWSERS = ("PNG", "JPEG", "MPO", "GIF", "WEBP", "BMP")


def picture(path: Path, options: Mapping[str, Any], copy: Path) -> Picture:
    """`options` may have alt, width, height and scale. It is saved as `copy`, in a form that print reads."""
    try:
        copy, width, height = _drawing(path, copy) if path.suffix.lower() == ".svg" else _bitmap(path, copy)
    except (OSError, ValueError, ElementTree.ParseError, Image.DecompressionBombError):
        raise UnprintableError(f"the picture '{path.name}' cannot be read. Save it as PNG, JPEG or SVG.") from None
    given_width, given_height = _length(options.get("width")), _length(options.get("height"))
    factor = given_width / width if given_width else given_height / height if given_height else 1
    factor = min(factor * float(options.get("scale", 100)) / 100, FULL_WIDTH / width, TALLEST / height)
    return Picture(copy, options.get("alt") or "", width * factor, height * factor)


def _length(text: str | None) -> float:
    found = re.fullmatch(r"\s*(\d+\.?\d*)\s*([a-z%]*)\s*", text or "")
    return float(found[1]) * (FULL_WIDTH / 100 if found[2] == "%" else _POINTS.get(found[2], 0)) if found else 0


def _drawing(path: Path, copy: Path) -> tuple[Path, float, float]:
    content = path.read_bytes()
    root = ElementTree.fromstring(content)
    if b"<foreignObject" in content and b"<switch" not in content:
        raise UnprintableError(f"the picture '{path.name}' holds HTML, which print would lose. Save it as PNG.")
    box = [float(part) for part in re.split(r"[ ,]+", root.get("viewBox", "0 0 300 150").strip())]
    width, height = (0 if "%" in (size := root.get(side, "%")) else _length(size) for side in ("width", "height"))
    if not (width and height):
        if len(box) != 4 or min(box[2:]) <= 0:
            raise ValueError(box)
        width, height = FULL_WIDTH, FULL_WIDTH * box[3] / box[2]
    copy = copy.with_suffix(".svg")
    copy.write_bytes(content)
    return copy, width, height


def _bitmap(path: Path, copy: Path) -> tuple[Path, float, float]:
    with Image.open(path) as image:
        if image.format not in _SHOWN_BY_BROWSERS:
            raise ValueError(image.format)
        if image.format != "MPO" and getattr(image, "is_animated", False):
            raise UnprintableError(f"the picture '{path.name}' moves, which print cannot. Use a still picture.")
        upright = ImageOps.exif_transpose(image)
        if image.format in ("JPEG", "MPO"):
            copy = copy.with_suffix(".jpg")
            upright.convert("RGB").save(copy, quality=92)
        else:
            copy = copy.with_suffix(".png")
            upright.convert("RGBA").save(copy, compress_level=3)
        return copy, upright.width * _POINTS["px"], upright.height * _POINTS["px"]
