format: 2
title: Squid
model: depletion
data:
  file: data/squid.csv
  source: Simulated starter data
  simulated: true
  date: date
  step: day
  catch: {column: catch, unit: t}
  effort: {column: vessels, unit: vessels}
  mean_weight: {column: mean_weight, unit: g}
  numbers_unit: 1000000
priors:
  M: {dist: lognormal, median: 0.01, sdlog: 0.15}
  M_per: day
pulses: {search: 1}
fit: {likelihood: lognormal, variance: by-effort, effective_size: 1000, history: 1}
advice:
  threshold: {tonnes: 10000}
  risk: 0.05
  planned_effort: 16
  season_end: 2026-05-10
