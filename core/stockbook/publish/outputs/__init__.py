"""One writer for each output: the site, the PDF, Word and the result files."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any


def _import_when_called(module: str, name: str) -> None:
    def call(*arguments: Any, **options: Any) -> Any:
        sys.modules.pop(module, None)
        return getattr(import_module(module), name)(*arguments, **options)

    vars(stand_in := ModuleType(module))[name] = call
    sys.modules.setdefault(module, stand_in)


# MyST-NB's own ways to run a notebook play no part in a build, and their database takes a tenth of an edit's time to
# import. MyST-NB takes one name from each.
_import_when_called("myst_nb.core.execute.cache", "NotebookClientCache")
_import_when_called("myst_nb.core.execute.direct", "NotebookClientDirect")
_import_when_called("myst_nb.core.execute.inline", "NotebookClientInline")
