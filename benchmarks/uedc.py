"""The uEDC policies' CPU time and true worst case, at the paper's size and at 5 x 6."""

import time

from edgefade.controller.policies.uedc_b import UedcB
from edgefade.controller.registry import builtin_policies
from edgefade.controller.robust.worst_case import worst_case
from edgefade.emulator.planning.solving import solve
from edgefade.emulator.scenario.build import load
from edgefade.emulator.scenario.policies import first_observation

SMALL = [
    "topology.edges.count=5",
    "topology.edges.capacity=4MB..10MB",
    "catalog.count=6",
    "policy.failures=2",
]
RIVALS = {
    "uedc-b": {},
    "uedc-l": {},
    "uedc-l (L0)": {"failures": 0, "budget": 0},
    "aro": {},
    "greedy": {},
    "random": {},
}


def compare(settings: list[str], rivals: list[str]) -> None:
    setup = load("uedc", [*settings, "policy.preload=false"], real_bytes=False).blueprint.setup
    ours = setup.brief.make_policy()
    for label in rivals:
        seen = first_observation(setup, setup.brief, (0.0, 10.0))
        kind = builtin_policies()[label.split()[0]]
        shared = {key: getattr(ours, key) for key in ("failures", "budget", "beta", "deviation")}
        policy = kind(**(shared | RIVALS[label] if "failures" in kind.model_fields else {}))
        started_s = time.process_time()
        plan = solve(policy, seen).plan
        solved_s = time.process_time()
        cost = worst_case(ours.problem(seen), plan.pins).cost
        judged_s = time.process_time()
        gap = f", gap {plan.details['gap']:.2%}" if isinstance(policy, UedcB) else ""
        print(
            f"  {label}: {solved_s - started_s:.2f} CPU s, worst case {cost:,.1f} "
            f"(found in {(judged_s - solved_s) * 1000:.0f} ms){gap}"
        )


print("Warming up")
compare([*SMALL, "catalog.count=40"], ["uedc-b", "uedc-l"])
for seed in range(1, 6):
    print(f"5 servers, 6 contents, 2 failures, seed {seed}")
    compare([*SMALL, f"seed={seed}"], ["uedc-b", "uedc-l"])
print("30 servers, 1,000 contents, 3 failures, budget 5")
compare([], list(RIVALS))
