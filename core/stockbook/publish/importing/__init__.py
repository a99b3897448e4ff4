"""`stockbook import`: from other programs' input files, or any table, to parameter files and chapters."""
