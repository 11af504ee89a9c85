"""Payloads, checksums and erasure coding."""
