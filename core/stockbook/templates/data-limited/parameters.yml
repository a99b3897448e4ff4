# yaml-language-server: $schema=schema.json
format: 2
title: STOCK
# species: Genus species
model: data-limited
seed: 1

data:
  file: data/STOCK.csv   # CSV, TSV or xlsx; the path starts from this file's folder
  source: Simulated starter data
  simulated: true   # remove this line when the data are your own
  catch: {column: catch, unit: t}   # remove `catch` and `file` if there are only lengths
  lengths: {file: data/STOCK-lengths.csv, layout: wide, unit: cm, bins: midpoints}   # or layout: long, or fish
  # Within `lengths`, add `hauls: 25` if you know them, and `measured: 400` if the counts are raised to the catch.

# Any of catch_msy, cmsy, dcac, dbsra, sss, lbspr, lime, lbb and lbra.
# The one that did best on simulated stocks like this one gives the headline.
methods: [lbspr, cmsy, dbsra]

# Give what you know. The chapter says which methods that allows.
life_history:
  resilience: low
  max_age: 30
  M: hamel-cope-age   # an estimator, a prior or a number
  Linf: 70   # cm
  k: 0.12
  t0: 0
  L50: 40
  L95: 47
  age_at_maturity: 7
  # uncertainty: {Linf: 0.04, M_k: 0.2}   # log sd. Narrow the defaults only on a study of this stock

# depletion: {dist: beta, mean: 0.3, sd: 0.1}   # biomass now over unfished, if known, for dcac, dbsra and sss

# cmsy: {start: [0.5, 0.9], end: [0.2, 0.6]}   # each method has its own settings
