format: 2
title: Hake
model: continuous-production
data:
  file: data/hake.csv
  source: Simulated starter data
  simulated: true
  quarter: quarter
  catch: {column: catch, unit: t, gaps: unknown}
  indices:
    - {column: winter_survey, unit: kg/tow, name: Winter survey, timing: 0.5}
    - {column: autumn_survey, unit: kg/tow, name: Autumn survey}
conventions: stockbook
shape: schaefer
msy: stochastic
priors:
  r: {dist: lognormal, median: 0.4, sdlog: 0.5}
  F_sd: {dist: lognormal, median: 0.3, sdlog: 1}
status_priors: [{time: 2010, quantity: B_K, median: 0.6, sdlog: 0.5}]
fit: {steps: 4, starts: 3, peels: 1}
advice: {rule: ices-msy}
catch_options:
  Last quota: {catch: 1200}
  Half: {F_multiplier: 0.5}
closed_loop: false
