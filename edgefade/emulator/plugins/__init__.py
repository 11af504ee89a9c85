"""Policies and eviction rules of users: finding them, and carrying them to other processes."""
