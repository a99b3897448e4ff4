# yaml-language-server: $schema=schema.json
format: 2
title: STOCK
# species: Genus species
model: continuous-production
seed: 1

data:
  file: data/STOCK.csv   # CSV, TSV or a spreadsheet; the path starts from this file's folder
  source: Simulated starter data
  simulated: true   # remove this line when the data are your own
  year: year         # the header of the column of years
  quarter: quarter   # remove this for yearly data; or write month:, or time: for decimal years or dates
  catch: {column: catch, unit: t}   # a blank is a catch that is not known, and 0 is a closed season
  indices:   # each is placed in the middle of its quarter, unless it has a time: or timing: of its own
    - {column: winter_survey, unit: kg/tow, name: Winter survey}
    - {column: autumn_survey, unit: kg/tow, name: Autumn survey}
  # effort: {column: days, unit: days}   # beside the indices, or in their place

shape: pella-tomlinson   # estimates where on the curve production peaks; or schaefer, or fox
# conventions: spict     # SPiCT's default priors and sums, to repeat an assessment that was made with it

# A prior that is left out gets a wide default, which the chapter states. A plain number fixes a value.
priors:
  r: {dist: lognormal, median: 0.25, sdlog: 0.9}   # growth rate per year: set it for your species
  # initial_depletion: {dist: lognormal, median: 0.8, sdlog: 0.3}   # biomass over K when the data begin

# advice:
#   interim: unchanged-F   # advise for the year after next
#   rule: ices-msy         # in place of the default rule, which is tied to the last catch

# catch_options:   # rows to add to ICES's table
#   Last quota: {catch: 1200}

# scenarios:   # each overrides part of the above
#   schaefer: {shape: schaefer}
