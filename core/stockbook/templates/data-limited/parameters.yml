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

# Any of catch_msy, cmsy, dcac, dbsra, sss, lbspr, lime, lbb and lbra. The first gives the headline.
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
  uncertainty: {Linf: 0.05, M_k: 0.15}   # log sd, carried into LBSPR's intervals

depletion: {dist: beta, mean: 0.4, sd: 0.1}   # biomass now over unfished, for dcac, dbsra and sss

# cmsy: {start: [0.5, 0.9], end: [0.2, 0.6]}   # each method has its own settings
