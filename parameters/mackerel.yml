# yaml-language-server: $schema=schema.json
format: 1
title: Chub mackerel, East China and Yellow Seas
species: Scomber japonicus
model: bioeconomic

# The paper shows its catch and index only as figures, so this file starts from its estimates.
# To fit your own series, add a `data` block and remove these values.
biomass_unit: 10^4 t
shape: pella-tomlinson
priors:
  r: 0.682
  K: 156
  m: 1.968    # the paper's shape parameter, 0.968, plus 1
  q: 2.7e-5   # per net

economics:
  price: 7.0
  price_per: kg
  cost: 111700
  currency: yuan
  effort_unit: nets
  money_exponent: 8

start_biomass: 98.5   # the paper's biomass in 1997
horizons: [5, 10, 20]

strategies:
  1: {MSY: 1}
  2: {BE: 1}
  3: {MEY: 1}
  4: {MSY: 0.5, BE: 0.5}
  5: {MSY: 0.5, MEY: 0.5}
  6: {BE: 0.5, MEY: 0.5}
  7: {MSY: 0.333, BE: 0.333, MEY: 0.333}
  8: {MSY: 0.5, BE: 0.25, MEY: 0.25}
  9: {MSY: 0.25, BE: 0.5, MEY: 0.25}
  10: {MSY: 0.25, BE: 0.25, MEY: 0.5}

recommendation: {rank_by: [profit, biomass], shortlist: 3, prefer: effort}

published:
  source: a published bioeconomic study of chub mackerel (in Chinese)
  groups:
    - title: Reference points
      values: {f_MSY: 12838, MSY: 26.87, f_MEY: 7915, MEY: 22.95, f_BE: 15900, yield_BE: 25.37}
      reason: The differences are within the rounding of the printed parameters.
    - title: Yield over five years
      table: strategies
      where: {years: 5}
      column: yield
      by: strategy
      values: {1: 139.76, 10: 132.02}
      reason: The paper's figure for the MSY effort is more than five times MSY, which no equilibrium can give.
    - title: Profit over five years, in 10⁸ yuan
      table: strategies
      where: {years: 5}
      column: profit
      by: strategy
      values: {10: 30.19}
    - title: Biomass after five years
      table: strategies
      where: {years: 5}
      column: path_biomass
      by: strategy
      values: {10: 86.73}
      reason: >-
        The paper does not state the biomass that it starts from. Its text also ranks open access among the best
        for biomass, though that strategy leaves the least.
