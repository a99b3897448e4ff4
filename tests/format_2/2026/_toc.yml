# The order of the book. An assessment that is not listed follows the last one that is.
format: jb-book
root: book/summary
options: {numbered: 1}
chapters:
  - file: book/record
