# Settings of the whole book. Other Jupyter Book settings may be added.
title: Stock assessments
author:
season: 2026 # `stockbook close-season` freezes this season and moves on to the next
language: en
