"""The error of a policy or an eviction rule that nothing can stand in for."""


class PolicyError(RuntimeError):
    """Its message names the policy and what it did."""
