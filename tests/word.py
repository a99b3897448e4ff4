"""Reads a Word file as its XML has it, and as LibreOffice shows it."""

import shutil
import subprocess
import zipfile

import pytest
from lxml import etree

SPACES = {
    "w": "http://schemas.openxmlformats.org/wordprocessingml/2006/main",
    "m": "http://schemas.openxmlformats.org/officeDocument/2006/math",
    "wp": "http://schemas.openxmlformats.org/drawingml/2006/wordprocessingDrawing",
}


def find(source, path, part="document"):
    """`source` is a file or an element."""
    if not etree.iselement(source):
        with zipfile.ZipFile(source) as archive:
            source = etree.fromstring(archive.read(f"word/{part}.xml"))
    return source.xpath(path, namespaces=SPACES)


def paragraphs(file, style=None, part="document"):
    found = find(file, f"//w:p[w:pPr/w:pStyle/@w:val='{style}']" if style else "//w:p", part)
    return [
        "".join(getattr(piece, "text", "") or " " for piece in find(p, ".//w:t|.//w:br|.//w:r/w:tab")) for p in found
    ]


def schema_faults(file):
    """Against the schemas of the Open XML SDK. Numbering 0, which is the standard's "no number", is no fault."""
    from openxml_audit import OpenXmlValidator

    found = [f"{error.description} at {error.path}" for error in OpenXmlValidator().validate(file).errors]
    return [fault for fault in found if not fault.startswith("Numbering definition '0'")]


def as_pdf(file, folder):
    program = shutil.which("soffice")
    if not program:
        pytest.skip("no LibreOffice on PATH")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    subprocess.run([program, profile, "--headless", "--convert-to", "pdf", "--outdir", folder, file], check=True)
    return folder / f"{file.stem}.pdf"
