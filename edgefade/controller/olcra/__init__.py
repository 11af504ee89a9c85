"""The parts of OLCRA (Zou and others): value, risk, learning and rounding."""
