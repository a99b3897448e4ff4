format: 2
title: Plaice
model: index-based
data:
  file: data/plaice.csv
  source: Simulated starter data
  simulated: true
  catch: {column: catch, unit: t}
  indices: [{column: cpue, unit: kg/day, name: CPUE}]
advice:
  rule: {name: rb, m: 0.9}
  change: {up: 0.2, down: 0.3}
