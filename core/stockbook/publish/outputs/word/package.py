"""An empty Word file to write in: a blank one, or an agency's with its styles, page, header and footer alone."""

import copy
import io
import zipfile
from typing import Any

import docx
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import parse_xml
from docx.oxml.ns import qn
from docx.package import Package
from docx.parts.document import DocumentPart
from docx.parts.hdrftr import FooterPart
from docx.parts.numbering import NumberingPart
from docx.parts.settings import SettingsPart
from docx.parts.story import StoryPart
from docx.parts.styles import StylesPart
from lxml import etree

from stockbook.publish.outputs.word.xml import TWIPS, field, related, run, w
from stockbook.publish.project.folder import TEMPLATES
from stockbook.text.language import current

_A4, _MARGINS = {"w": 11906, "h": 16838}, {"top": 1304, "right": 1191, "bottom": 1304, "left": 1191}
# What is kept of a template. Its text goes, and with that its pictures, comments and footnotes.
_KEPT_PARTS = ("styles", "theme", "fontTable", "numbering", "customXml", "officeDocument", "custom-properties")
_KEPT_SETTINGS = ("mirrorMargins", "evenAndOddHeaders")
_PAGE = ("pgSz", "pgMar", "pgBorders", "lnNumType", "pgNumType", "titlePg")
_TEMPLATE_TYPE = b"wordprocessingml.template.main"


def _parsed(made: Any) -> Any:
    """As python-docx's own classes, which its parts expect."""
    return parse_xml(etree.tostring(made))


def _blank() -> Any:
    package = Package()
    body = _parsed(w("document", w("body", w("sectPr"))))
    part = DocumentPart(PackURI("/word/document.xml"), CONTENT_TYPE.WML_DOCUMENT_MAIN, body, package)
    package.relate_to(part, RELATIONSHIP_TYPE.OFFICE_DOCUMENT)
    usual = docx.Document().part
    for relation in (RELATIONSHIP_TYPE.THEME, RELATIONSHIP_TYPE.FONT_TABLE):
        part.relate_to(usual.part_related_by(relation), relation)
    return part


def _opened(template: bytes) -> Any:
    """A .dotx differs from a .docx only in the type that it declares."""
    with zipfile.ZipFile(io.BytesIO(template)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    types = files["[Content_Types].xml"].replace(_TEMPLATE_TYPE, b"wordprocessingml.document.main")
    return docx.Document(io.BytesIO(_zipped(files | {"[Content_Types].xml": types}))).part


def _zipped(files: dict[str, bytes]) -> bytes:
    """With no date, so that the same book is the same file."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1 if "media/" in name else 6)
    return buffer.getvalue()


class WordFile:
    def __init__(self, template: bytes | None, footer: str) -> None:
        """`footer` is used unless the template has a header or a footer."""
        self.part = _opened(template) if template else _blank()
        self.package = self.part.package
        self.body = self.part.element.body
        self._keep_page()
        self._keep_parts()
        self.styles = self._styles()
        self.styles_number = bool(self.part.styles.element.xpath(".//w:numPr"))
        self.numbering = self._part(NumberingPart, "numbering", CONTENT_TYPE.WML_NUMBERING, w("numbering")).element
        marks = [(-1, "separator"), (0, "continuationSeparator")]
        notes = w("footnotes", *(w("footnote", w("p", w("r", w(kind))), type=kind, id=n) for n, kind in marks))
        self.footnotes = self._part(StoryPart, "footnotes", CONTENT_TYPE.WML_FOOTNOTES, notes)
        if not self.margins:
            self._own_footer(footer)

    def _part(self, kind: Any, name: str, content_type: str, root: Any) -> Any:
        """The part that the file has for `name`, or else a new one that holds `root`."""
        relation = getattr(RELATIONSHIP_TYPE, name.upper())
        try:
            return self.part.part_related_by(relation)
        except KeyError:
            made = kind(PackURI(f"/word/{name}.xml"), content_type, _parsed(root), self.package)
            self.part.relate_to(made, relation)
            return made

    def _keep_page(self) -> None:
        """That of the last section, with the headers and footers that it inherits."""
        sections = list(self.body.iter(qn("w:sectPr"))) or [w("sectPr")]
        references = [
            found for s in sections for found in s if found.tag.endswith(("headerReference", "footerReference"))
        ]
        self.margins = list({(found.tag, found.get(qn("w:type"))): found for found in references}.values())
        own = {"pgSz": w("pgSz", **_A4), "pgMar": w("pgMar", **_MARGINS, header=680, footer=680, gutter=0)}
        self.page = own | {name: found for name in _PAGE if (found := sections[-1].find(qn(f"w:{name}"))) is not None}
        sides = [float(self.page["pgMar"].get(qn(f"w:{side}"), 0)) for side in ("left", "right", "gutter")]
        ends = [abs(float(self.page["pgMar"].get(qn(f"w:{side}"), 0))) for side in ("top", "bottom")]
        self.width = (float(self.page["pgSz"].get(qn("w:w"), _A4["w"])) - sum(sides)) / TWIPS
        self.height = (float(self.page["pgSz"].get(qn("w:h"), _A4["h"])) - sum(ends)) / TWIPS
        self.body[:] = []

    def _keep_parts(self) -> None:
        old = self.part.settings.element
        mirrored, facing = (old.find(qn(f"w:{name}")) for name in _KEPT_SETTINGS)
        used = {found.get(qn("r:id")) for found in self.margins}
        for relations in (self.part.rels, self.package.rels):
            for key, relation in list(relations.items()):
                if key not in used and relation.reltype.rpartition("/")[2] not in _KEPT_PARTS:
                    del relations[key]
        mode = w("compatSetting", name="compatibilityMode", uri="http://schemas.microsoft.com/office/word", val=15)
        notes = w("footnotePr", w("footnote", id=-1), w("footnote", id=0))
        # Only Word knows where its pages will break, so it is asked to fill in the contents' page numbers.
        settings = w(
            "settings",
            mirrored,
            facing,
            w("updateFields", val="true"),
            notes,
            w("compat", mode),
            w("themeFontLang", eastAsia="zh-CN"),
        )
        self._part(SettingsPart, "settings", CONTENT_TYPE.WML_SETTINGS, settings)

    def _styles(self) -> dict[str, str]:
        """The file's id for each of our styles. Word translates ids, so styles are matched by name."""
        own = parse_xml((TEMPLATES / "word" / "styles.xml").read_bytes())
        if current().locale.language not in ("en", "zh"):  # for the spelling checker; Chinese has its own mark
            next(own.iter(qn("w:lang"))).set(qn("w:val"), str(current().locale).replace("_", "-"))
        root = self._part(StylesPart, "styles", CONTENT_TYPE.WML_STYLES, own).element
        present = {(style.name_val or "").lower(): style.styleId for style in root.style_lst}
        ids: dict[str, str] = {}
        for style in own.style_lst:
            name, identifier = style.name_val.lower(), style.styleId
            if name not in present:
                present[name] = identifier + "_" * (identifier in present.values())
                style.styleId = present[name]
                style.attrib.pop(qn("w:default"), None)
                for link in style.xpath("w:basedOn | w:next"):
                    link.set(qn("w:val"), ids[link.get(qn("w:val"))])
                root.append(style)
            ids[identifier] = present[name]
        return ids

    def _own_footer(self, text: str) -> None:
        tab = w("tabs", w("tab", val="right", pos=round(self.width * TWIPS)))
        look = w("pPr", w("pStyle", val=self.styles["Footer"]), tab)
        line = w("p", look, run(text), w("r", w("tab")), *field("PAGE", run("")))
        part = FooterPart(PackURI("/word/footer1.xml"), CONTENT_TYPE.WML_FOOTER, _parsed(w("ftr", line)), self.package)
        relation = self.part.relate_to(part, RELATIONSHIP_TYPE.FOOTER)
        self.margins = [related(w("footerReference", type="default"), "id", relation)]
        self.page["titlePg"] = w("titlePg")

    def section(self, first: bool) -> Any:
        """Footnotes start again in each, as they do on each page of the site."""
        page = {name: copy.deepcopy(self.page[name]) for name in _PAGE if name in self.page}
        if not first:
            page.pop("titlePg", None)
            page.get("pgNumType", w("pgNumType")).attrib.pop(qn("w:start"), None)
        notes = w("footnotePr", w("numRestart", val="eachSect"))
        return w("sectPr", *map(copy.deepcopy, self.margins), notes, *page.values())

    def numbers(self, *levels: Any) -> int:
        """Adds a scheme of numbering, and returns its id."""
        schemes, instances = self.numbering.findall(qn("w:abstractNum")), self.numbering.findall(qn("w:num"))
        scheme = 1 + max((int(found.get(qn("w:abstractNumId"))) for found in schemes), default=0)
        instance = 1 + max((int(found.get(qn("w:numId"))) for found in instances), default=0)
        place = len(self.numbering.findall(qn("w:numPicBullet"))) + len(schemes)
        self.numbering.insert(
            place, w("abstractNum", w("multiLevelType", val="multilevel"), *levels, abstractNumId=scheme)
        )
        self.numbering.insert(place + 1 + len(instances), w("num", w("abstractNumId", val=scheme), numId=instance))
        return instance

    def saved(self, title: str, author: str) -> bytes:
        about = self.package.core_properties
        about.title, about.author, about.last_modified_by = title[:255], author[:255], ""
        for stamp in about._element.findall(qn("dcterms:modified")):
            stamp.getparent().remove(stamp)
        buffer = io.BytesIO()
        self.package.save(buffer)
        with zipfile.ZipFile(buffer) as archive:
            return _zipped({name: archive.read(name) for name in archive.namelist()})
