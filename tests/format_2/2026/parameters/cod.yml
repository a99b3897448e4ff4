format: 2
title: Cod
model: surplus-production
data:
  file: data/cod.csv
  source: Simulated starter data
  simulated: true
  where: {stock: cod}
  year: season
  split_year: first
  missing: [-999]
  flags: ["*"]
  catch: {column: [trawl, line], unit: t}
  indices:
    - {column: cpue, unit: kg/day, name: CPUE, timing: 0.5, cv: {column: cpue, file: data/cod-cv.csv, percent: true}}
fit: {effective_size: 1000, peels: 0}
projection: {years: 2, harvest_rates: [0, 0.2], catches: [1000]}
past_advice: {2024: 950}
advice:
  rule: {name: precautionary, rise: 0.2}
  change: {up: 0.2, down: 0.3}
  previous: 1000
  interim: last-catch
  last_catch: final
closed_loop:
  replicates: 100
  years: 6
  reference_set: {base: 1, cautious: 1}
  procedures: {ices: ices-msy, steady: {name: constant-catch, catch: 900}}
  trials: [overcatch]
  tune: down
headline: cautious
scenarios:
  cautious: {advice: {target_F_risk: 0.25}}
