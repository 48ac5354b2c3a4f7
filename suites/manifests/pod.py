"""Usage: pod.py DYNLB MANIFESTS JOB PORT

Becomes the container of the Job whose name ends in JOB, as a plain process on loopback.
Its volumes are laid out under MANIFESTS/pod, and the coordinator's Service leads to PORT.
"""

import base64
import os
import re
import sys
from pathlib import Path

import yaml

dynlb, folder, wanted, port = sys.argv[1:]
root = Path(folder, "pod").absolute()
objects = {
    (each["kind"], each["metadata"]["name"]): each
    for path in [*Path(folder).glob("*.yaml"), *Path(folder).glob("merge/*.yaml")]
    for each in yaml.safe_load_all(path.read_text())
}
(job,) = (each for (kind, name), each in objects.items() if kind == "Job" and name.endswith(wanted))
pod = job["spec"]["template"]["spec"]
(container,) = pod["containers"]
volumes = {each["name"]: each for each in pod.get("volumes", [])}
mounts = {each["mountPath"]: volumes[each["name"]] for each in container.get("volumeMounts", [])}


def files_of(volume):
    if "secret" in volume:
        return objects["Secret", volume["secret"]["secretName"]]["data"]
    if "configMap" in volume:
        data = objects["ConfigMap", volume["configMap"]["name"]]["binaryData"]
        return {item["path"]: data[item["key"]] for item in volume["configMap"]["items"]}
    assert ("PersistentVolumeClaim", volume["persistentVolumeClaim"]["claimName"]) in objects
    return {}


def lay_out(directory, files):
    directory.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        # Another pod may be reading the same file.
        draft = root / f"draft-{os.getpid()}"
        draft.write_bytes(base64.b64decode(content))
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        draft.rename(directory / name)


def on_this_host(word):
    word = re.sub(
        r"\$\$|\$\((\w+)\)", lambda found: os.environ[found[1]] if found[1] else "$", word
    )
    if word.startswith("/"):
        assert "/" + word.split("/")[1] in mounts, f"{word} is on no volume"
        return f"{root}{word}"
    if word == "0.0.0.0:7000":
        return f"127.0.0.1:{port if wanted == 'coordinator' else 0}"
    if word.endswith(":7000"):
        assert ("Service", word.removesuffix(":7000")) in objects
        return f"127.0.0.1:{port}"
    return word


def value_of(variable):
    if "value" in variable:
        return on_this_host(variable["value"])
    source = variable["valueFrom"]["secretKeyRef"]
    return base64.b64decode(objects["Secret", source["name"]]["data"][source["key"]]).decode()


for path, volume in mounts.items():
    lay_out(root / path.lstrip("/"), files_of(volume))
os.environ.update({each["name"]: value_of(each) for each in container.get("env", [])})
os.execv(dynlb, [dynlb, *map(on_this_host, container["args"])])
