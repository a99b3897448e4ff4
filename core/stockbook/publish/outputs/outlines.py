"""Lets Sphinx number the figures from each page's outline. It would load every cell of every table to do so."""

from collections.abc import Iterator
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment


def _outline(node: nodes.Element) -> list[nodes.Element]:
    """Copies of the outermost nodes in `node` that may be numbered, each with its caption and its own outline."""
    found: list[nodes.Element] = []
    for child in (child for child in node.children if isinstance(child, nodes.Element)):
        if isinstance(child, nodes.title | nodes.caption):
            found.append(type(child)("", child.astext()))
        elif child["ids"] or isinstance(child, addnodes.toctree):
            copy: Any = child.copy()
            copy._document = None  # or the whole page would be kept with it
            copy.extend(_outline(child))
            found.append(copy)
        else:  # its caption is no caption of what holds it
            found += [inner for inner in _outline(child) if not isinstance(inner, nodes.title | nodes.caption)]
    return found


class _Environment(BuildEnvironment):
    outlines: dict[str, nodes.Element]
    numbering = False

    def check_dependents(self, app: Sphinx, already: set[str]) -> Iterator[str]:
        self.numbering = True
        yield from super().check_dependents(app, already)
        self.numbering = False

    def get_doctree(self, docname: str) -> Any:
        if not self.numbering:
            return super().get_doctree(docname)
        if docname not in self.outlines:
            self.outlines[docname] = nodes.container("", *_outline(super().get_doctree(docname)))
        return self.outlines[docname]


def _adopt(app: Sphinx) -> None:
    app.env.__class__ = _Environment
    vars(app.env).setdefault("outlines", {})


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _adopt)
    app.connect("env-purge-doc", lambda app, env, docname: env.outlines.pop(docname, None))
