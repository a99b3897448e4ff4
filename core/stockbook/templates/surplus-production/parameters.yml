# yaml-language-server: $schema=schema.json
format: 2
title: STOCK
# species: Genus species
model: surplus-production
seed: 1

data:
  file: data/STOCK.csv   # CSV, TSV or xlsx; the path starts from this file's folder
  source: Simulated starter data
  simulated: true   # remove this line when the data are your own
  year: year   # the header of the column of years
  catch: {column: catch, unit: t}
  indices:
    - {column: cpue, unit: kg/day, name: CPUE}

shape: pella-tomlinson       # estimates where on the curve production peaks; or schaefer, or fox
initial_biomass: estimated   # or a number, or K if the stock was unfished before the first year
process_error: true          # lets biomass vary at random, as real stocks do

# A prior that is left out gets a wide default, which the chapter states. A plain number fixes a value.
priors:
  r: {dist: lognormal, median: 0.25, sdlog: 0.9}   # growth rate per year: set it for your species
  # K: {dist: uniform, lower: 2000, upper: 50000}   # in the catch's unit

# advice:
#   interim: unchanged-F   # advise for the year after next
#   rule: ices-msy         # in place of the default rule, which is tied to the last catch

projection:
  years: 10
  # harvest_rates: [0.1, 0.2, 0.3]
  # catches: [500, 1000, 1500]

# scenarios:   # each overrides part of the above
#   fox: {shape: fox}
