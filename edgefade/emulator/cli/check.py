"""`edgefade check`"""

from edgefade.emulator.cli import options
from edgefade.emulator.cli.output import exit_codes, print_json
from edgefade.emulator.settings import settings_of


def check(
    scenario: options.Scenario,
    policy: options.Policy = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    as_json: options.AsJson = False,
) -> None:
    """Validate a scenario, and say what was understood."""
    with exit_codes(as_json):
        from rich.console import Console

        from edgefade.emulator.reports.terminal import plain
        from edgefade.emulator.scenario.build import load

        overrides = settings_of(seed, policy, settings or ())
        blueprint = load(options.source_of(scenario), overrides, real_bytes=False).blueprint
        layout = blueprint.layout
        counts = {
            "edges": len(layout.edges),
            "links": len(layout.topology.links.ends),
            "devices": len(layout.devices),
            "contents": len(blueprint.catalog),
            "faults": len(blueprint.faults),
        }
        requests = int(blueprint.demand.expected_requests)
        if as_json:
            print_json(
                {
                    "scenario": blueprint.name,
                    **counts,
                    "expected_requests": requests,
                    "duration_s": blueprint.duration_s,
                    "notes": list(blueprint.notes),
                }
            )
            return
        parts = (
            f"{n:,} {name.removesuffix('s') if n == 1 else name}" for name, n in counts.items()
        )
        length = f" in {blueprint.duration_s:g} s" if blueprint.duration_s else ""
        lines = [
            f"{blueprint.name} is valid: {', '.join(parts)}.",
            f"It makes about {requests:,} requests{length}.",
            *(f"Note: {note}" for note in blueprint.notes),
        ]
        Console().print(plain("\n".join(lines)), soft_wrap=True)
