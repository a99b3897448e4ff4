# yaml-language-server: $schema=schema.json
format: 1
title: Argentine shortfin squid, Southwest Atlantic
species: Illex argentinus
model: surplus-production
seed: 1
description: The paper's model, in which only fishing changes the stock.

data:
  file: data/illex.csv
  source: Data table of a published Bayesian assessment of Illex argentinus (in Chinese)
  catch: {column: catch, unit: 10^4 t}
  indices:
    - {column: cpue, unit: t/day, name: CPUE}

shape: schaefer
initial_biomass: 250

priors:
  r: {dist: normal, mean: 1.5, sd: 0.6}
  K: {dist: normal, mean: 200, sd: 100}
  q: {dist: loguniform, lower: 0.000911882, upper: 1}   # ln q from -7 to 0
  sigma: {dist: loguniform, lower: 0.05, upper: 2}

projection:
  years: 10
  harvest_rates: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]

headline: state-space   # a squid that lives a year changes for other reasons than fishing

scenarios:
  normal-q:
    description: The paper's base prior for q, which it gives with no unit. Reading it as per tonne is our guess.
    priors:
      q: {dist: normal, mean: 0.2, sd: 0.08}
  fixed-sigma:
    description: The observation error fixed at the paper's value.
    priors:
      sigma: 0.2
  published:
    description: No fit. The paper's estimates are run through the catches and projected.
    fit: {method: none}
    priors:
      r: {dist: normal, mean: 0.902, sd: 0.141}
      K: 350
      q: 0.030
      sigma: 0.2
  state-space:
    description: As the base, but biomass also varies at random from year to year.
    process_error: true
    priors:
      process_sd: {dist: lognormal, median: 0.15, sdlog: 0.5}   # our choice, for a species that lives a year

published:
  source: a published Bayesian assessment of Illex argentinus (in Chinese)
  first_year: 2000
  last_year: 2014
  groups:
    - title: Posterior mean
      column: mean
      values: {r: 0.902, K: 350.0, q: 0.030, MSY: 78.9, Bmsy: 175.0, Fmsy: 0.451}
      reason: >-
        The paper's K of 3,500,000 ± 3,000 t is its chain's starting value: the chain evidently did not move. It also
        fixes the observation sd at 0.2, though the residual sd at its own estimates is 0.71.
    - title: Posterior sd
      column: sd
      values: {r: 0.141, K: 0.308, MSY: 12.315}
      reason: Fourteen noisy years cannot give K to 0.1%. The real uncertainty is far larger.
    - title: Biomass in 2024, from the paper's own estimates
      table: decision
      where: {scenario: published}
      column: final_biomass
      by: harvest_rate
      values: {0: 350.0, 0.1: 310.1, 0.2: 270.2, 0.3: 230.3, 0.4: 190.8, 0.5: 152.2, 0.6: 115.3, 0.7: 81.7, 0.8: 52.9}
      reason: With the paper's estimates taken as given, its projections are reproduced closely.
    - title: Catch in 2024, from the paper's own estimates
      table: decision
      where: {scenario: published}
      column: final_catch
      by: harvest_rate
      values: {0.1: 31.0, 0.2: 81.1, 0.3: 69.1, 0.4: 76.3, 0.5: 76.1}
      reason: >-
        The paper's advice rests on a catch of 811,000 t at a harvest rate of 0.2. That is an arithmetic slip: it is
        0.3 × 2,702,000 t, and 0.2 of that is 540,000 t. Catch peaks at rates of 0.4 to 0.5.
