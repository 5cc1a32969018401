"""HiGHS, which is given arrays in a worker process."""
