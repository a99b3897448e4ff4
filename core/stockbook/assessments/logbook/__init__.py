"""Logbook records and their standardisation, for the kind `cpue` and for any index that is made from a logbook."""
