# yaml-language-server: $schema=schema.json
format: 2
title: STOCK
# species: Genus species
model: equilibrium-production
seed: 1

data:
  file: data/STOCK.csv   # CSV, TSV or xlsx; the path starts from this file's folder
  source: Simulated starter data
  simulated: true   # remove this line when the data are your own
  catch: {column: catch, unit: t}
  effort: {column: effort, unit: days}
  covariate: {column: sst, unit: °C, name: SST}

breaks: []   # the first year of each later segment, such as [2005, 2015]
search: {breaks: 1}   # also search for the best break years

# forecast: {effort: 1500, covariate: 18.2}   # by default the last effort and the mean covariate

# dynamic:   # also fit a dynamic model, which can give a catch limit
#   process_error: true
#   covariate: {acts_on: K}
