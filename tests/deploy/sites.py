"""A user's kustomization of the shipped manifests."""

import json
import os

from tests.processes import ROOT

MANIFESTS = ROOT / "deploy/kubernetes"


def write_site(folder, part, image, overlays=(), patches=()):
    """Write a kustomization of "job", "notebook" or "client". A patch is a kind, a path and its new value."""
    folder.mkdir(parents=True, exist_ok=True)
    name, tag = image.rsplit(":", 1)
    kustomization = {
        "resources": [os.path.relpath(MANIFESTS / part, folder)],
        "components": [os.path.relpath(MANIFESTS / "overlays" / overlay, folder) for overlay in overlays],
        "images": [{"name": "daskglobal", "newName": name, "newTag": tag}],
        "patches": [
            {"target": {"kind": kind}, "patch": json.dumps([{"op": "add", "path": path, "value": value}])}
            for kind, path, value in patches
        ],
    }
    (folder / "kustomization.yaml").write_text(json.dumps(kustomization))
    return folder
