"""Failure models, shared by the faults that apply them and the policies that plan for them."""

from math import expm1


def fade_outage_probability(snr_db: float, threshold_db: float) -> float:
    """Return the chance that Rayleigh fading takes a link's SNR below the decoding threshold."""
    return -expm1(-(10 ** min((threshold_db - snr_db) / 10, 100)))


def wear_outage_probability(
    age_s: float,
    load: float,
    *,
    ageing_per_s: float,
    ageing_weight: float,
    threshold: float,
    exponent: float,
) -> float:
    """Return the chance that a server is out in one slot, by equation 6 of the OLCRA paper.

    There `ageing_per_s` is beta, `ageing_weight` alpha, `threshold` zeta and `exponent` p. `load`
    is the last slot's share of full load; more than 1 counts as 1, or the risk would pass 1.
    """
    overload = max(min(load, 1.0) - threshold, 0.0) / (1 - threshold)
    ageing = -expm1(-ageing_per_s * age_s)
    return float(ageing_weight * ageing + (1 - ageing_weight) * overload**exponent)
