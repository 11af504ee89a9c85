"""What a live cluster can fail with, other than bad input."""


class ClusterError(RuntimeError):
    """The cluster could not do what was asked of it."""


class NotReadyError(ClusterError):
    """The cluster is still starting, so the same call may work later."""
