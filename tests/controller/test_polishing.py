import edgefade


def test_polishing_never_worsens_the_rule_and_never_beats_the_optimum():
    small = {"topology.edges.count": 4, "catalog.count": 3, "policy.failures": 2}
    small["topology.edges.capacity"] = "4MB..6MB"

    def cost(policy, **options):
        overrides = small | {f"policy.{key}": value for key, value in options.items()}
        return edgefade.plan("uedc", policy=policy, seed=2, overrides=overrides)["objective"]

    assert cost("uedc-b") - 1e-6 <= cost("uedc-l") <= cost("uedc-l", polish=False)
