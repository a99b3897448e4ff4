# yaml-language-server: $schema=schema.json
format: 2
title: STOCK
# species: Genus species
model: index-based

data:
  file: data/STOCK.csv   # the path starts from this file's folder
  source: Simulated starter data
  simulated: true   # remove this line when the data are your own
  year: year   # the header of the column of years
  catch: {column: catch, unit: t}
  indices:
    - {column: cpue, unit: kg/day, name: CPUE}
  # mean_length: mean_length   # a column, for the rules rfb and chr

# reference_length: {Linf: 58, Lc: 26}   # in the unit of the mean lengths

advice:
  rule: rb   # ICES's rule for a stock with no lengths; 1-over-2 suits a short-lived one
  # rule: {name: rfb, k: 0.1}
  # previous: 1200   # the last advice; once a season is closed, it is read from there
