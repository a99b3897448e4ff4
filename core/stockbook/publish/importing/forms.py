"""The forms of input that are recognised. Each is a module of this package."""

from collections.abc import Callable

from stockbook.publish.importing import any_table, cmsy, jabba, spict
from stockbook.publish.importing.draft import Draft
from stockbook.publish.importing.sketch import Sketch

# Makes a draft for each assessment that it recognises among the tables, and ignores the others.
Form = Callable[[list[Sketch]], list[Draft]]

# In order of precedence. A table that one form has used is not offered to the next.
FORMS: list[Form] = [spict.drafts, cmsy.drafts, jabba.drafts, any_table.drafts]
