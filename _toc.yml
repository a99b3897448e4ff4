# The order of the book. An assessment that is not listed follows the last one that is.
format: jb-book
root: book/summary
options: {numbered: 1}
chapters:
  - file: book/jumbo-squid
  - file: book/illex
  - file: book/illex-metapopulation
  - file: book/mackerel
  - file: book/flying-squid
  - file: book/data-limited
  - file: book/squid-season
  - file: book/methods
  - file: book/references
  - file: book/record
