"""Harvest control rules. This year's advice and the closed loop call the same code.

`fitted`, `empirical` and `change` hold the rules as plain functions of numbers. `named` puts each together from the
data and its settings, step by step, and `procedure` adds the fallback and the limits on change.
"""
