# yaml-language-server: $schema=schema.json
format: 2
title: When to close a squid season
model: depletion
seed: 1

data:
  file: data/simulated-squid-season.csv
  source: Simulated, with correlated errors, storm days and one pulse of young squid
  simulated: true
  catch: {column: catch, unit: t}
  effort: {column: vessels, unit: vessels}
  mean_weight: {column: mean_weight, unit: g}
  numbers_unit: 1000000

priors:
  M: {dist: lognormal, median: 0.01, sdlog: 0.15}
  M_per: day

advice:
  threshold: {tonnes: 10000}
  risk: 0.05
  planned_effort: 16
  season_end: 2026-03-30

# The fit never sees these. Remove them if you put in data of your own.
truth:
  biomass: true_biomass
  last_safe_date: 2026-02-26
  pulses: [{date: 2025-12-25, size: 900}]
  values:
    escapement: 23663
    proportional_escapement: 0.451
    initial_numbers: 1600
    natural_mortality: 0.01
    effort_exponent: 1
    error_correlation: 0.3

scenarios:
  with-survey:
    description: As if a pre-season survey had found 50,000 t, with a CV of 15%.
    priors:
      B0: {dist: lognormal, median: 50000, sdlog: 0.15}
    fit: {history: 0}
