"""What must hold under any faults, and random scenarios to try it on."""
