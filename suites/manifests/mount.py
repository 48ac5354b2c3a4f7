"""Usage: mount.py MANIFESTS ROOT

Lays out under ROOT the ConfigMap's files as the coordinator's pod mounts them,
and prints the scenario's path that its container is given.
"""

import base64
import sys
from pathlib import Path

import yaml  # type: ignore[import-untyped]

manifests, root = map(Path, sys.argv[1:])
objects = {
    (each["kind"], each["metadata"]["name"]): each
    for path in manifests.glob("*.yaml")
    for each in yaml.safe_load_all(path.read_text())
}
(job,) = (
    each
    for (kind, name), each in objects.items()
    if kind == "Job" and name.endswith("-coordinator")
)
pod = job["spec"]["template"]["spec"]
(container,) = pod["containers"]
(volume,) = (each for each in pod["volumes"] if "configMap" in each)
(mount,) = (each for each in container["volumeMounts"] if each["name"] == volume["name"])
data = objects["ConfigMap", volume["configMap"]["name"]]["binaryData"]
for item in volume["configMap"]["items"]:
    file = root / mount["mountPath"].lstrip("/") / item["path"]
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(base64.b64decode(data[item["key"]]))
print(container["args"][1])
