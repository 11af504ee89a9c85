"""Many runs: in parallel, resumed after an interrupt, and compared with intervals."""
