"""Small book projects, for the tests that build."""

import html
import re

import pypdfium2
from PIL import Image

from helpers import command, notebook, write_stock, write_yaml
from stockbook.publish import scaffold


def small_project(folder, *names, parts=("advice", "changes"), **keys):
    command("init", folder, "--empty")
    for name in names:
        write_stock(folder / "parameters", name=name, **keys)
        (folder / "book" / f"{name}.md").write_text(notebook(*(f'stockbook.show(result, "{part}")' for part in parts)))
    (folder / "book" / "references.bib").unlink()
    (folder / "_toc.yml").write_text(
        "format: jb-book\nroot: book/summary\noptions: {numbered: 1}\nchapters:\n  - file: book/record\n"
    )
    return folder


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def page_text(build, name):
    article = re.search(r"<article.*</article>", (build / "html" / f"{name}.html").read_text(encoding="utf-8"), re.S)[0]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", article)).split())


def pdf_pages(build):
    return [
        " ".join(page.get_textpage().get_text_range().split()) for page in pypdfium2.PdfDocument(build / "book.pdf")
    ]


def products(build):
    files = [
        *build.glob("book.*"),
        *(path for name in ("html", "word", "results") for path in (build / name).rglob("*")),
    ]
    return {path.relative_to(build): path.read_bytes() for path in files if path.is_file()}


def authored_project(folder, chapter):
    """A project of one quick stock, whose chapter is the text `chapter`."""
    scaffold.init(folder, empty=True)
    (folder / "parameters" / "cod.csv").write_text(
        "year,catch\n" + "".join(f"{2010 + n},{500 + n}\n" for n in range(12))
    )
    data = {"file": "cod.csv", "catch": {"column": "catch", "unit": "t"}}
    values = {"format": 1, "title": "Cod", "model": "data-limited", "data": data, "methods": ["dcac"]}
    write_yaml(folder / "parameters" / "cod.yml", values | {"life_history": {"M": 0.15}})
    edit(folder / "_toc.yml", "  - file: book/methods\n", "")
    extensions = "amsmath, colon_fence, deflist, dollarmath, fieldlist, strikethrough, substitution, tasklist"
    with (folder / "_config.yml").open("a") as file:
        file.write(f"parse: {{myst_enable_extensions: [{extensions}]}}\n")
    Image.radial_gradient("L").resize((300, 150)).save(folder / "book" / "map.png")
    dot = '<svg xmlns="http://www.w3.org/2000/svg" width="12" height="12"><circle cx="6" cy="6" r="5"/></svg>'
    (folder / "book" / "dot.svg").write_text(dot)
    (folder / "book" / "shared.md").write_text("Included words.\n")
    (folder / "book" / "cod.md").write_text(chapter, encoding="utf-8")
    return folder
