# yaml-language-server: $schema=schema.json
format: 1
title: Nine methods for data-limited stocks
model: data-limited
seed: 1

data:
  file: data/simulated-catch.csv
  source: Simulated by stockbook's operating model under heavy fishing
  simulated: true
  catch: {column: catch, unit: 10^4 t}
  lengths: {file: data/simulated-lengths.csv, layout: wide, unit: cm, bins: midpoints}

methods: [lime, lbspr, lbb, lbra, sss, dbsra, dcac, cmsy, catch_msy]

life_history:
  resilience: low
  max_age: 30
  M: hamel-cope-age   # an estimator, a prior or a number
  Linf: 70   # cm
  k: 0.12
  t0: 0
  L50: 40
  L95: 47
  age_at_maturity: 7
  temperature: 10

# The priors are left at their defaults, as by an analyst who does not know these.
truth: {MSY: 2, SPR: 0.196, B_K: 0.155}

simulation:
  replicates: 2   # with 16 or more, this test chooses the lead method
  lives: [own]   # or short, medium and long

scenarios:
  flying-squid:
    description: The catch-based methods on real catches. The life history is a rough one for a squid that lives a year.
    data:
      file: data/flying-squid.csv
      source: Data table of a published study of this cohort and sea temperature (in Chinese)
      simulated: false
      lengths: null
    methods: [cmsy, catch_msy, dcac, dbsra, sss]
    life_history:
      {resilience: high, max_age: 1, age_at_maturity: 1, Linf: null, k: null, L50: null, L95: null, temperature: null}
    sss:
      schedules: {spawning: [0, 1], weight: [1, 1], selectivity: [0, 1]}   # caught and spawning at age 1
    truth: null
    simulation: {replicates: 0}
