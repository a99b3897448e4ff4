format: 2
title: Bream
model: data-limited
data:
  file: data/bream.csv
  source: Simulated starter data
  simulated: true
  catch: {column: catch, unit: t}
  lengths: {file: data/bream-lengths.csv, layout: wide, unit: cm, bins: midpoints, hauls: 25, length_type: total}
methods: [lbspr, dcac]
lead: lbspr
life_history:
  max_age: 30
  Linf: 70
  k: 0.12
  L50: 40
  L95: 47
  length_type: total
  uncertainty: {Linf: 0.04, recruitment: 0.4, within_haul: 0.1}
dcac: {draws: 2000}
