# yaml-language-server: $schema=schema.json
format: 2
title: STOCK
# species: Genus species
model: depletion

data:
  file: data/STOCK.csv   # CSV, TSV or xlsx; the path starts from this file's folder
  source: Simulated starter data
  simulated: true   # remove this line when the data are your own
  date: date
  step: day   # or week, with `week_dated_by: first-day` or `last-day`
  catch: {column: catch, unit: t}   # or kg, or animals
  effort: {column: vessels, unit: vessels}   # 0 on a day without fishing; blank if only the catch is known
  mean_weight: {column: mean_weight, unit: g}   # blank on days without a sample
  numbers_unit: 1000000   # animals are counted in millions
  # fleet: fleet   # the column that names each row's fleet
  # logbook: true   # rows are vessels or hauls, to be summed

priors:
  M: {dist: lognormal, median: 0.01, sdlog: 0.15}   # natural mortality: use your own stock's
  M_per: day
  # B0: {dist: lognormal, median: 40000, sdlog: 0.3}   # a pre-season survey, in tonnes

pulses:
  search: 4   # the most arrivals of new animals to look for
  # given: [{date: 2026-03-20}]

advice:
  threshold: {tonnes: 10000}   # what must be left: use your own. Or {share: 0.4} of the unfished stock
  risk: 0.05   # the largest chance of leaving less
  # planned_effort: 16   # by default, the mean of the last two weeks
  # season_end: 2026-06-23
