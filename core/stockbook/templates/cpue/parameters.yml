# yaml-language-server: $schema=schema.json
format: 2
title: STOCK
# species: Genus species
model: cpue

data:
  file: data/STOCK.csv   # CSV, TSV or xlsx; the path starts from this file's folder
  source: Simulated starter data
  simulated: true   # remove this line when the data are your own
  date: date   # or `year: year`
  catch: catch
  effort: hours   # leave out if the catch column is already a rate
  unit: kg/hour
  distribution: delta-lognormal   # or lognormal, gamma, delta-gamma; the delta models keep zero catches
  factors: [vessel, month]   # month comes from the date
  smooths: [sst]
  position: {latitude: lat, longitude: lon, pieces: 3}
  # year_interaction: {factor: area, weights: {north: 2, south: 1}}
