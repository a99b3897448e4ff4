# yaml-language-server: $schema=schema.json
format: 2
title: STOCK
# species: Genus species
model: bioeconomic
seed: 1

data:
  file: data/STOCK.csv   # CSV, TSV or xlsx; the path starts from this file's folder
  source: Simulated starter data
  simulated: true   # remove this line when the data are your own
  catch: {column: catch, unit: t}
  effort: {column: effort}   # or, with only a relative index: indices, and known_effort: {year: 2020, effort: 900}

shape: schaefer   # pella-tomlinson also estimates the shape, which few series can do
fit: {method: maximum-likelihood}   # or bayesian, with priors

economics:
  price: 2.5
  price_per: kg   # need not be the catch's unit
  cost: 900       # of one unit of effort
  currency: EUR
  effort_unit: days
  money_exponent: 6   # report money in millions
  discount_rate: 0

horizons: [5, 10, 20]
strategies:   # weights of the efforts of greatest yield (MSY), greatest profit (MEY) and open access (BE)
  most yield: {MSY: 1}
  most profit: {MEY: 1}
  between: {MSY: 0.5, MEY: 0.5}
  open access: {BE: 1}

# Keep the best few for profit and biomass, and take the one with the most effort (jobs).
recommendation: {rank_by: [profit, biomass], shortlist: 2, prefer: effort}
