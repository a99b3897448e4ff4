# yaml-language-server: $schema=schema.json
format: 2
title: STOCK
# species: Genus species
model: metapopulation
seed: 1

data:
  file: data/STOCK.csv   # CSV, TSV or xlsx; the path starts from this file's folder
  source: Simulated starter data
  simulated: true   # remove this line when the data are your own
  catch:
    columns: {north: catch_north, south: catch_south}   # or one pooled `column`, with a share for each area
    unit: t
  indices:
    - {column: cpue_north, unit: kg/day, area: north}
    - {column: cpue_south, unit: kg/day, area: south}

areas:   # each may have its own initial_biomass, and priors for r and K
  north: {}
  south: {}

exchange:   # the share of each area's fish that leaves it in a year
  rate: {dist: uniform, lower: 0, upper: 0.4}   # or a number; or use schedule: {2000: 0.05, 2010: 0.1}

shape: schaefer
priors:
  r: {dist: lognormal, median: 0.4, sdlog: 0.5}   # growth rate per year: set it for your species

fit: {effective_size: 5000}
