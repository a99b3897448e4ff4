"""The site offers the PDF and the Word files that were made with it.

Sphinx writes every link, and those to a skipped output are taken out afterwards, so that its pages can be kept.
"""

import re
import shutil
from collections.abc import Collection
from pathlib import Path

from stockbook.publish.outputs.block_nodes import BETWEEN_LINKS, DOWNLOADS
from stockbook.publish.project.stamp import OUTPUTS

_ADDRESSES = {"pdf": r"book\.pdf", "word": r'book\.docx|word/[^"]*\.docx'}
_LIST = re.compile(rf'(<p class="[^"]*\b{DOWNLOADS}">[^<]*)(.*?)</p>\n?')


def offer(folder: Path, outputs: Collection[str]) -> None:
    """`folder` holds the products of `outputs`, of which the site is one."""
    site = folder / "html"
    for name in (name for output in _ADDRESSES if output in outputs for name in OUTPUTS[output]):
        if (folder / name).is_dir():
            shutil.copytree(folder / name, site / name, dirs_exist_ok=True)
        else:
            shutil.copyfile(folder / name, site / name)
    skipped = "|".join(address for output, address in _ADDRESSES.items() if output not in outputs)
    dead = rf'<a [^>]*href="(?:\.\./)*(?:{skipped})"[^>]*>[^<]*</a>'

    def living(found: re.Match[str]) -> str:
        links = [link for link in re.findall("<a .*?</a>", found[2]) if not re.fullmatch(dead, link)]
        return f"{found[1]}{BETWEEN_LINKS.join(links)}</p>\n" if links else ""

    for page in site.rglob("*.html") if skipped else ():
        text = page.read_text(encoding="utf-8", errors="surrogateescape")
        if re.search(dead, text):
            alone = f"<p>{dead}</p>"  # as on the front page of format 1
            page.write_text(re.sub(alone, "", _LIST.sub(living, text)), encoding="utf-8", errors="surrogateescape")
