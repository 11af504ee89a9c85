"""Erasure-coded chunks in LRU caches on unreliable servers: the models and the solvers."""
