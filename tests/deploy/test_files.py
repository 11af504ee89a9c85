import json
import subprocess
import sys
from pathlib import Path

import yaml

DEPLOY = Path(__file__).parents[2] / "deploy"


def read(path):
    return yaml.safe_load((DEPLOY / path).read_text())


def test_the_compose_file_follows_its_schema_and_publishes_on_loopback_alone():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    subprocess.run([*check, DEPLOY / "compose.yaml"], check=True)
    for service in read("compose.yaml")["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        mounts = [volume.partition(":")[0] for volume in service["volumes"]]
        assert all((DEPLOY / mount).is_dir() for mount in mounts if mount.startswith("."))


def test_every_panel_uses_the_provisioned_data_source():
    (source,) = read("grafana/provisioning/datasources/prometheus.yml")["datasources"]
    panels = json.loads((DEPLOY / "grafana/dashboards/edgefade.json").read_text())["panels"]
    assert {panel["datasource"]["uid"] for panel in panels} == {source["uid"]}
