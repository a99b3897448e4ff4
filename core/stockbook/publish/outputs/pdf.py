"""The Sphinx builder that writes the book as Typst, and the step from there to the PDF."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import typst
from noto_cjk_sans_jp_regular import FONT_PATH
from sphinx.builders import Builder

from stockbook.errors import BuildError
from stockbook.publish.outputs.typst_writer import TypstWriter, string
from stockbook.publish.project.folder import TEMPLATES

PICTURES = ["image/svg+xml", "image/png", "image/jpeg", "image/gif"]


class PdfBuilder(Builder):
    name = "stockbook-pdf"
    format = "typst"
    supported_image_types = PICTURES

    def get_outdated_docs(self) -> str:
        return "the whole book"

    def get_target_uri(self, docname: str, typ: str | None = None) -> str:
        return f"page:{docname}"

    def get_relative_uri(self, from_: str, to: str, typ: str | None = None) -> str:
        return self.get_target_uri(to)

    def _in_order(self, docname: str) -> Iterator[str]:
        yield docname
        for child in self.env.toctree_includes.get(docname, []):
            yield from self._in_order(child)

    def _picture(self, node: Any) -> str:
        source = Path(self.srcdir, node["uri"])
        if not source.is_file():
            raise BuildError(f"The PDF cannot show the picture {node['uri']}. Put a copy in book/ and use that.")
        name = f"picture-{len(self.images)}{source.suffix}"
        self.images[name] = name
        shutil.copyfile(source, self.outdir / name)
        return name

    def write(self, *ignored: Any) -> None:  # type: ignore[misc]
        cover = ", ".join(f"{key}: {string(text)}" for key, text in self.config.stockbook_cover.items())
        parts = [(TEMPLATES / "book.typ").read_text(encoding="utf-8"), f"#show: book.with({cover})"]
        for docname in self._in_order(self.config.root_doc):
            document = self.env.get_and_resolve_doctree(docname, self)
            parts.append("#pagebreak(weak: true)" + TypstWriter(docname, self.env, self._picture).write(document))
        (self.outdir / "book.typ").write_text("\n".join(parts), encoding="utf-8")


def compile_pdf(folder: Path, pdf: Path) -> None:
    """From the folder that the builder wrote."""
    fonts = [str(Path(str(FONT_PATH)).parent), str(Path(matplotlib.get_data_path(), "fonts", "ttf"))]
    try:
        typst.compile(str(folder / "book.typ"), output=str(pdf), font_paths=fonts, ignore_system_fonts=True)
    except RuntimeError as error:
        raise BuildError(f"The PDF could not be set: {error}. Check the formulas and pictures in book/.") from None
