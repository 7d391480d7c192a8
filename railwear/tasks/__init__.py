"""The steps of a run, one to a module. Each takes the `Run` and adds its results to it."""
