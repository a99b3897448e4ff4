"""Keeps Sphinx's work between builds, so that an edit to prose redoes only its own page.

Sphinx's own test of what is stale misses references between pages. Here its work is reused only if nothing but pages'
text has changed, and every page is written again if anything changed that one page may show of another.
"""

import json
import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from docutils import nodes
from jinja2 import FileSystemBytecodeCache
from sphinx.application import Sphinx

from stockbook.inputs.fingerprint import code_version, digest
from stockbook.publish.project.disk import write_atomically, write_tree
from stockbook.publish.project.folder import PAGE_SUFFIXES

SOURCE = "source"
CHINESE_FONT = "_static/chinese.otf"  # it changes with the text, and no page depends on it
_RECORD = "record.json"


@contextmanager
def resumed(kept: Path, files: dict[str, bytes], pages: Collection[str], settings: str) -> Iterator[list[str]]:
    """Makes `kept`/SOURCE hold `files`, and yields the pages that Sphinx must read again.

    `settings` stands for all else that the site depends on. After a failure, the next build starts afresh.
    """
    page_of = {f"{page}{suffix}": page for page in pages for suffix in PAGE_SUFFIXES}
    free = {*page_of, CHINESE_FONT}
    fixed = (part for name, content in sorted(files.items()) for part in (name, b"" if name in free else content))
    key = digest(code_version(), str(kept), settings, *fixed)
    reusable = (kept / _RECORD).is_file() and (kept / _RECORD).read_bytes() == _record(kept, key)
    (kept / _RECORD).unlink(missing_ok=True)
    if reusable:
        files = {
            name: files[name] for name in free & files.keys() if (kept / SOURCE / name).read_bytes() != files[name]
        }
    elif kept.exists():
        shutil.rmtree(kept)
    write_tree(kept / SOURCE, files)
    yield [page_of[name] for name in files if reusable and name in page_of]
    write_atomically(kept / _RECORD, _record(kept, key))


def _record(kept: Path, key: str) -> bytes:
    files = (Path(folder, name) for folder, _, names in os.walk(kept) for name in names if name != _RECORD)
    sizes = {str(path): path.stat().st_size for path in files}
    return json.dumps([key, sizes], sort_keys=True).encode()


def _shared(env: Any) -> str:
    """A checksum of what a page may show of another: titles, labels, numbers, citations and files."""
    cite = env.domaindata.get("cite", {})
    found = [
        sorted(repr(entry) for domain in env.domains.values() for entry in domain.get_objects()),
        {
            page: [entry[0].astext() for entry in toc if isinstance(entry, nodes.list_item)]
            for page, toc in env.tocs.items()
        },
        {page: [number for number in numbers.items() if number[1]] for page, numbers in env.toc_secnumbers.items()},
        {page: about.get("myst_slugs") for page, about in env.metadata.items()},
        env.toc_fignumbers,
        env.domaindata["math"]["objects"],
        sorted(repr(entry) for entry in env.domaindata["citation"].get("citations", {}).items()),
        sorted((use.docname, use.citation_ref_id, repr(use.targets)) for use in cite.get("citation_refs", ())),
        sorted((entry.key, entry.citation_id, repr(entry.bibliography_key)) for entry in cite.get("citations", ())),
        sorted(map(str, [*env.images, *env.dlfiles])),
    ]
    return digest(json.dumps(found, sort_keys=True, default=repr))


def _note_reading(app: Sphinx, env: Any, pages: list[str]) -> None:
    """The run for print comes first, and may be the one to read a page again, such as one that includes another."""
    env.stockbook_unwritten = {*getattr(env, "stockbook_unwritten", ()), *pages}


def _write_only(builder: Any, needed: set[str]) -> None:
    """Sphinx adds the front page to those that it writes, in case its list of contents has changed."""
    prepare = builder.prepare_writing

    def without_the_rest(pages: set[str]) -> None:
        pages &= needed
        prepare(pages)

    builder.prepare_writing = without_the_rest


def _to_write(app: Sphinx, env: Any) -> list[str]:
    builder: Any = app.builder
    if builder.format != "html":
        return []
    read, env.stockbook_unwritten = env.stockbook_unwritten, set()
    if getattr(env, "stockbook_shared", None) == (shared := _shared(env)):
        _write_only(builder, {*read, *builder.get_outdated_docs()})
        return sorted(read)
    env.stockbook_shared = shared
    for name in ("_images", "_downloads"):  # or a file that was taken out of the book would still be published
        shutil.rmtree(app.outdir / name, ignore_errors=True)
    return sorted(env.found_docs)


def _forget_words(app: Sphinx) -> list[Any]:
    """Sphinx would publish a deleted word in the search index, as one that no page has."""
    index: Any = getattr(app.builder, "indexer", None)
    for pages_of in (index._mapping, index._title_mapping) if index else ():
        for word in [word for word, pages in pages_of.items() if not pages]:
            del pages_of[word]
    return []


def _keep_templates(app: Sphinx) -> None:
    if app.builder.format == "html":
        app.doctreedir.mkdir(parents=True, exist_ok=True)
        app.builder.templates.environment.bytecode_cache = FileSystemBytecodeCache(str(app.doctreedir))


def setup(app: Sphinx) -> None:
    app.add_config_value("stockbook_edited", [], "")
    app.connect("env-get-outdated", lambda app, *ignored: app.config.stockbook_edited)
    app.connect("env-before-read-docs", _note_reading)
    app.connect("env-get-updated", _to_write, priority=900)  # once the figures are numbered
    app.connect("html-collect-pages", _forget_words)
    app.connect("builder-inited", _keep_templates)
