"""Equation 9 against the emulator, for one fixed plan that is told the faults' true risks."""

from dataclasses import dataclass
from typing import Any

from edgefade.controller.risk import fade_outage_probability
from edgefade.emulator.faults.kinds.wear import Wear
from edgefade.emulator.papers.olcra.model import CATALOG
from edgefade.emulator.running import simulate

_ACCESS_MS = 7.5
_WEAR = {"kind": "wear", "target": "edges", "ageing": "0.000001/s", "age": "140000s"}
_FADE = {"kind": "fade", "between": ["edges", "edges"], "snr": "23dB", "threshold": "10dB"}


@dataclass(frozen=True)
class Weather:
    name: str
    wear_slot_s: float | None = None
    fades: bool = False


WEATHERS = (
    Weather("no faults"),
    Weather("fade", fades=True),
    Weather("wear, 1 s slots", 1),
    Weather("wear, 10 s slots", 10),
    Weather("fade and wear, 1 s slots", 1, fades=True),
)


def emulate(run: tuple[Weather, int, int]) -> dict[str, float]:
    """Return delays without the access link, which equation 9 leaves out here."""
    weather, seed, duration_s = run
    faults: list[dict[str, Any]] = []
    risks = {}
    if weather.wear_slot_s is not None:
        faults.append({**_WEAR, "slot": f"{weather.wear_slot_s}s"})
        risks["availability"] = 1 - Wear.model_validate(faults[0]).risk(duration_s / 2, 0)
    if weather.fades:
        faults.append(_FADE)
        risks["loss"] = fade_outage_probability(23, 10)
    fixed = {"demand": "known", "preload": True, "period": f"{2 * duration_s}s"}
    summary = simulate(
        {
            "seed": seed,
            "duration": f"{duration_s}s",
            "topology": {
                "edges": {"count": 10, "capacity": "30GB"},
                "rtt": {"access": f"{_ACCESS_MS}ms", "peer": "15ms..30ms", "cloud": "200ms"},
            },
            "catalog": {"count": 300, **CATALOG},
            "payload": {"max": "1kB"},
            "workload": {"rate": "30/s", "zipf": 1.0},
            "policy": {"name": "olcra-nv", **fixed, **risks},
            "faults": faults,
        }
    )
    details = summary["policy"]["details"]
    return {
        "equation 9 (ms)": details["expected_delay_ms"],
        "emulated (ms)": summary["latency_ms"]["mean"] - _ACCESS_MS,
        "emulated p99 (ms)": summary["latency_ms"]["p99"] - _ACCESS_MS,
        "predicted hit ratio": details["hit_ratio"],
        "emulated hit ratio": summary["hit_ratio"],
        "failed share": summary["failed"] / summary["requests"],
    }
