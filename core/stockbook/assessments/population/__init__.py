"""A production model from data to advice, for every kind that fits one."""
