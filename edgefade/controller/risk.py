"""Failure models, shared by the faults that apply them and the policies that plan for them."""

from math import expm1


def fade_outage_probability(snr_db: float, threshold_db: float) -> float:
    """Return the chance that Rayleigh fading takes a link's SNR below the decoding threshold."""
    return -expm1(-(10 ** min((threshold_db - snr_db) / 10, 100)))
