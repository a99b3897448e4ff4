# yaml-language-server: $schema=schema.json
format: 1
title: Jumbo squid, Southeast Pacific
species: Dosidicus gigas
model: surplus-production
seed: 1
description: The paper's model, in which only fishing changes the stock.

data:
  file: data/jumbo-squid.csv
  source: Xu et al. (2015), table 1
  catch: {column: catch, unit: 10^4 t}
  indices:
    - {column: cpue, unit: t/day, name: CPUE}

shape: schaefer
initial_biomass: 300   # in the first catch year, in the catch's unit

priors:
  r: {dist: uniform, lower: 0.01, upper: 2.5}
  K: {dist: uniform, lower: 100, upper: 800}
  q: {dist: uniform, lower: 0.0001, upper: 0.03}
  sigma: {dist: loguniform, lower: 0.05, upper: 2}

projection:
  years: 15
  harvest_rates: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]

headline: state-space   # a squid that lives a year changes for other reasons than fishing

scenarios:             # each overrides part of the above, which is the scenario "base"
  sensitivity:
    description: The paper's second set of priors, with r taken from other squid stocks.
    priors:
      r: {dist: normal, mean: 1.19, sd: 0.6}
      K: {dist: uniform, lower: 100, upper: 1000}
      q: {dist: loguniform, lower: 0.006738, upper: 1}
  state-space:
    description: As the base, but biomass also varies at random from year to year.
    process_error: true
    priors:
      process_sd: {dist: lognormal, median: 0.15, sdlog: 0.5}   # our choice, for a species that lives a year

published:
  source: Xu et al. (2015)
  first_year: 2002
  last_year: 2012
  groups:
    - title: Base priors, posterior mean
      column: mean
      values: {r: 1.364, K: 429.4, q: 0.017, MSY: 142.9}
      reason: >-
        The paper does not state its observation error, so here it is estimated. The differences are small
        beside the spread of the posterior.
    - title: Sensitivity priors, posterior mean
      where: {scenario: sensitivity}
      column: mean
      values: {r: 1.382, K: 459.2, MSY: 152.5}
      reason: >-
        The paper gives r a posterior sd of 0.70, which is wider than its stated prior (0.6). That prior was
        probably not the one that ran.
    - title: Mean catch, 2013-2027
      table: decision
      column: mean_catch
      by: harvest_rate
      values: {0.1: 39.232, 0.3: 98.569, 0.4: 118.563, 0.6: 140.443, 0.8: 145.515}
      reason: >-
        The paper's posterior has a larger and more productive stock, so its catches are higher. It advises a
        harvest rate of 0.3. It prints a yearly catch error with an sd of 1, which would raise mean catch by
        65%; its tables show no such rise, so none is used here.
    - title: Chance of being below the biomass limit in 2027
      table: decision
      column: p_below_limit
      by: harvest_rate
      values: {0.3: 0.003, 0.4: 0.029, 0.6: 0.093, 0.8: 0.203}
      reason: For the same reason the paper's risks are lower.
