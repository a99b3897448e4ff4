"""What stands within a line of a Word file: text, links, bookmarks, pictures and counters."""

import io
import re
from collections.abc import Callable, Mapping
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import quote

from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import qn
from docx.oxml.shape import CT_Inline
from docx.shared import Pt

from stockbook.publish.outputs.paper import pieces
from stockbook.publish.outputs.paper.binding import live_targets
from stockbook.publish.outputs.word.equations import equation
from stockbook.publish.outputs.word.package import WordFile
from stockbook.publish.outputs.word.xml import field, related, run, w, worded

_CAPTION_ROOM = 70  # points kept free below the tallest picture


def _labels(volume: pieces.Volume) -> dict[pieces.Anchor, str]:
    """The text that each caption's or equation's bookmark holds."""
    found: dict[pieces.Anchor, str] = {}
    for piece in pieces.within(volume.pages):
        if isinstance(piece, pieces.Caption | pieces.Formula):
            label = piece.label if isinstance(piece, pieces.Caption) else f"({piece.number})"
            found |= dict.fromkeys(piece.anchors, label)
    return found


_CHINESE_MARKS = re.compile("[“”—…][\u3000-\u9fff]|[\u3000-\u9fff][“”—…]")


class LineWriter:
    """Each method `on_NAME` returns, for a piece of the type NAME, the children of a paragraph."""

    def __init__(
        self,
        file: WordFile,
        volume: pieces.Volume,
        bitmaps: Mapping[Path, bytes],
        write_note: Callable[[list[pieces.Block]], list[Any]],
    ) -> None:
        self.file, self.bitmaps, self.write_note = file, bitmaps, write_note
        self.targets, self.labels = live_targets(volume), _labels(volume)
        self.part = file.part  # which owns the links and pictures being written
        self.placed: set[pieces.Anchor] = set()
        self.ids = count(1000)  # above those that a template's header may use
        self.counters: dict[str, int] = {}
        self.room, self.size = file.width, 0.0
        self.in_link = False

    def all(self, content: list[pieces.Inline]) -> list[Any]:
        return [made for piece in content for made in getattr(self, f"on_{type(piece).__name__.lower()}")(piece)]

    def styled(self, name: str) -> Any:
        return w("rStyle", val=self.file.styles[name])

    def on_text(self, piece: pieces.Text) -> list[Any]:
        marks, look = piece.look.marks, piece.look
        properties = [self.styled("Code")] if "code" in marks else [self.styled("Hyperlink")] if self.in_link else []
        if _CHINESE_MARKS.search(piece.text):  # which Word would take from the Latin font, and set narrow
            properties.append(w("rFonts", hint="eastAsia"))
        properties += [
            w(tag) for mark, tag in (("strong", "b"), ("emphasis", "i"), ("strike", "strike")) if mark in marks
        ]
        properties += [w("color", val=look.colour)] if look.colour else []
        properties += [w("sz", val=round(2 * self.size))] if self.size else []
        properties += [w("u", val="single")] if "underline" in marks else []
        properties += [w("shd", val="clear", color="auto", fill=look.fill)] if look.fill else []
        properties += [w("vertAlign", val=f"{mark}script") for mark in ("super", "sub") if mark in marks][:1]
        return [run(piece.text, *properties)]

    def on_break(self, piece: pieces.Break) -> list[Any]:
        return [w("r", w("br"))]

    def bookmark(self, name: str, inside: list[Any]) -> list[Any]:
        number = next(self.ids)
        return [w("bookmarkStart", id=number, name=name), *inside, w("bookmarkEnd", id=number)]

    def anchored(self, anchors: list[pieces.Anchor], inside: list[Any]) -> list[Any]:
        for anchor in anchors:
            if anchor in self.targets and anchor not in self.placed:
                self.placed.add(anchor)
                inside = self.bookmark(f"_Ref{anchor.name}", inside)
        return inside

    def on_anchor(self, anchor: pieces.Anchor) -> list[Any]:
        return self.anchored([anchor], [])

    def on_link(self, link: pieces.Link) -> list[Any]:
        target = link.target
        if self.in_link or (isinstance(target, pieces.Anchor) and target not in self.targets):
            return self.all(link.content)
        self.in_link = True
        shown = self.all(link.content)
        self.in_link = False
        if isinstance(target, str):
            address = quote(target, safe="%/:?#[]@!$&'()*+,;=")
            relation = self.part.relate_to(address, RELATIONSHIP_TYPE.HYPERLINK, is_external=True)
            return [related(w("hyperlink", *shown), "id", relation)]
        if self.labels.get(target) == pieces.plain(link.content):  # Word keeps this in step with the caption
            return field(f"REF _Ref{target.name} \\h \\* MERGEFORMAT", *shown)
        return [w("hyperlink", *shown, anchor=f"_Ref{target.name}")]

    def on_maths(self, piece: pieces.Maths) -> list[Any]:
        return [equation(piece.mathml)]

    def on_picture(self, piece: pieces.Picture) -> list[Any]:
        relation, _ = self.part.get_or_add_image(io.BytesIO(self.bitmaps[piece.path]))
        tallest = max(self.file.height - _CAPTION_ROOM, 1)
        factor = min(self.file.width / pieces.FULL_WIDTH, self.room / piece.width, tallest / piece.height)
        size = Pt(piece.width * factor), Pt(piece.height * factor)
        inline = CT_Inline.new_pic_inline(next(self.ids), relation, piece.path.stem, *size)
        inline.attrib.update(dict.fromkeys(["distT", "distB", "distL", "distR"], "0"))
        inline.find(qn("wp:docPr")).set("descr", piece.alt)
        return [w("r", w("drawing", inline))]

    def on_footnote(self, note: pieces.Footnote) -> list[Any]:
        """Word counts it if that gives the site's mark. Otherwise the mark is written out."""
        counted = note.mark == str(self.counters.get("footnote", 0) + 1)
        self.counters["footnote"] = self.counters.get("footnote", 0) + counted
        number, outer = len(self.file.footnotes.element) - 1, (self.part, self.size, self.in_link)
        self.part, self.size, self.in_link = self.file.footnotes, 0.0, False
        written = self.write_note(note.blocks)
        self.part, self.size, self.in_link = outer

        def mark(*children: Any) -> Any:
            return w("r", w("rPr", self.styled("FootnoteReference")), *children)

        own = mark(w("footnoteRef") if counted else worded("w:t", note.mark))
        written[0][1:1] = [own, run(" ")]
        self.file.footnotes.element.append(w("footnote", *written, id=number))
        if counted:
            return self.anchored([note.anchor], [mark(w("footnoteReference", id=number))])
        reference = w("footnoteReference", customMarkFollows=1, id=number)
        return self.anchored([note.anchor], [mark(reference, worded("w:t", note.mark))])

    def counted(self, counter: str, template: str, number: str, style: str = "") -> list[Any]:
        """A label such as "Figure 2.3", in which Word counts the last number, and comes to the same one."""
        before, _, after = (template % "\0").partition("\0")
        chapter, dot, last = number.rpartition(".")
        restart = "" if last != "1" and int(last) == self.counters.get(counter, 0) + 1 else f" \\r {last}"
        self.counters[counter] = int(last)

        counting = field(f"SEQ {counter} \\* ARABIC{restart}", run(last))
        runs = [run(before + chapter + dot), *counting, *([run(after)] if after else [])]
        for made in runs if style else ():
            made.insert(0, w("rPr", self.styled(style)))
        return runs
