# yaml-language-server: $schema=schema.json
format: 1
title: Japanese flying squid, autumn cohort, Sea of Japan
species: Todarodes pacificus
model: equilibrium-production
seed: 1

data:
  file: data/flying-squid.csv
  source: Data table of a published study of this cohort and sea temperature (in Chinese)
  catch: {column: catch, unit: 10^4 t}
  effort: {column: effort, unit: 10^4 days}
  cpue: {column: cpue, unit: t/day}
  covariate: {column: sst, unit: °C, name: SST}   # May to September

breaks: [1994, 2003]   # the first years of the paper's second and third segments

dynamic:   # not in the paper; these priors are our choice
  process_error: true
  covariate: {acts_on: K}
  initial_biomass: estimated
  priors:
    r: {dist: lognormal, median: 0.8, sdlog: 0.5}
    initial_depletion: {dist: lognormal, median: 0.3, sdlog: 0.5}   # the fishery is far older than the data
    process_sd: {dist: lognormal, median: 0.15, sdlog: 0.5}

published:
  source: a published study of this cohort and sea temperature (in Chinese)
  first_year: 1985
  last_year: 2014
  groups:
    - title: Sum of squared errors in catch
      table: comparison
      column: SSE
      by: model
      values:
        schaefer: 650
        fox: 827
        schaefer-covariate: 745
        fox-covariate: 1052
        schaefer-segmented: 218
        fox-segmented: 477
      reason: >-
        The paper predicted with coefficients rounded to two decimals, which gives its first five values. Its last
        cannot be reproduced: its own coefficients give 294. Its AIC uses base-10 logarithms, and so is not
        compared here. Of its six models, the best is the same.
    - title: P of the SST slope over all years
      table: slopes
      where: {against: covariate, first_year: 1985, last_year: 2014}
      column: P
      bound: below
      by: model
      values: {schaefer-covariate: 0.01, catch: 0.01}
      reason: Neither slope is significant over all years. Catch does fall with SST from 2003 on.
