"""Bounded stores, with admission apart from eviction."""
