"""The parts of the `adaptive` policy: a forecast, prices of paths, and rehearsed caches."""
