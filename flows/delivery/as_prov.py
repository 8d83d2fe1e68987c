"""The lineage of all a package's results as W3C PROV."""

import json
from typing import Any
from urllib.parse import quote

from flows.catalog.campaign import DEFAULT_CATALOG
from flows.delivery.contents import Contents
from flows.delivery.layout import CAMPAIGN, INDEX
from tasks.hashing import sha256_of
from tasks.lineage import parents_of


def prov_document(contents: Contents) -> str:
    """Steps are activities; raw files, their results and the delivered files are entities."""
    from prov.model import PROV, ProvDocument

    document = ProvDocument()
    for prefix in ("gpr", "step", "value", "file"):
        document.add_namespace(prefix, f"urn:gprflow:{prefix}:")
    software: dict[Any, Any] = {f"gpr:{name}": version for name, version in contents.index.software.items()}
    agent = document.agent("gpr:gprflow", {"prov:type": PROV["SoftwareAgent"], **software})
    for name, sha256 in contents.index.raw.items():
        document.entity(f"file:{quote(name)}", {"prov:label": name, "gpr:sha256": sha256})
    for name in (INDEX, f"{CAMPAIGN}/{DEFAULT_CATALOG}"):
        document.entity(f"gpr:{quote(name)}", {"prov:label": name, "gpr:sha256": sha256_of(contents.payload / name)})
    for step in (step for survey in contents.folders for step in contents.steps(survey)):
        name = quote(step["id"])
        facts: dict[str, Any] = {f"gpr:{key}": step[key] for key in ("step", "key", "code")}
        facts |= {f"gpr:{key}": json.dumps(step[key]) for key in ("params", "used", "notes", "warnings", "software")}
        activity = document.activity(f"step:{name}", other_attributes={"prov:label": step["id"], **facts})
        document.wasAssociatedWith(activity, agent)
        document.wasGeneratedBy(document.entity(f"value:{name}", {"gpr:content": step["content"]}), activity)
        for source in (
            *(f"value:{quote(p)}" for p in parents_of(step)),
            *(f"file:{quote(f['path'])}" for f in step["files"].values()),
        ):
            document.used(activity, source)
    for file, lineage in contents.lineages.items():
        name = f"results/{file.parent.name}/{file.name}"
        document.wasDerivedFrom(
            document.entity(f"file:{quote(name)}", {"prov:label": name}), f"value:{quote(lineage['steps'][-1]['id'])}"
        )
    return str(document.serialize(indent=1))
