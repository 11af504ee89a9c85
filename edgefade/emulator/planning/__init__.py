"""The control loop: from telemetry to an observation, through a policy, to the nodes' orders."""
