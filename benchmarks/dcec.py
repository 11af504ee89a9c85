"""How long DCEC takes to plan the paper's setting, at first and after a period of misses."""

from dataclasses import replace

import numpy as np

from edgefade.emulator.planning.solving import solve
from edgefade.emulator.scenario.build import load
from edgefade.emulator.scenario.policies import first_observation

setup = load("dcec", ["policy.preload=false"], real_bytes=False).blueprint.setup
seen = first_observation(setup, setup.brief, (0.0, 10.0))
policy = setup.brief.make_policy()
first = solve(policy, seen)
later = solve(policy, replace(seen, pins=first.plan.pins, recent=np.ones_like(seen.recent)))
for name, solved in (("placement", first), ("replacement", later)):
    plan = solved.plan
    print(
        f"{name}: {solved.seconds:.2f} s, mean delay {plan.details['mean_delay_ms']:.2f} ms, "
        f"{plan.objective / plan.bound - 1:.1%} above its bound"
    )
