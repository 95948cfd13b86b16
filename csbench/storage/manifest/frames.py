"""The extract of one or more manifests that a pandas frame of results carries in its `attrs`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from csbench.storage.manifest.record import Manifest


def stated_metric(manifests: Sequence[Manifest]) -> str:
    """Return the criterion that these studies name, or "" if they name none or different ones."""
    named = {manifest.metric for manifest in manifests if manifest.metric}
    return named.pop() if len(named) == 1 else ""


def frame_attributes(manifests: Sequence[Manifest], labels: Sequence[str], success: str) -> dict[str, Any]:
    """Merge the manifests of a frame's folders into the few facts that an analysis of the frame needs.

    pandas copies the attributes at every step, so they must stay small. `Manifest.from_json` reads them back.

    Parameters
    ----------
    manifests
        The manifests of the folders, at least one.
    labels
        The solvers' labels in the frame, in order.
    success
        The success rule that judged the rows. Several rules are joined by " or ".
    """
    attributes: dict[str, Any] = {"hosts": {}, "better": {}, "styles": {}, "plugins": {}, "solvers": {}}
    for manifest in manifests:
        if manifest.stored_rule_stated is not None:
            attributes["rule_stated"] = manifest.stored_rule_stated
        if manifest.fixed_matrix:
            attributes["fixed_matrix"] = True
        if manifest.search and "search" not in attributes:
            attributes["search"] = replace(manifest.search, curves=()).to_json()
            del attributes["search"]["curves"]
        attributes["better"].update(manifest.better)
        if manifest.averages:
            attributes.setdefault("averages", {}).update(manifest.averages)
        for name, host in manifest.hosts.items():
            attributes["hosts"][name] = host.to_json()
        for label, style in manifest.styles.items():
            attributes["styles"][label] = style.to_json()
        for label, label_record in manifest.label_records.items():
            attributes["solvers"][label] = label_record.to_json()
        for key, plugin in manifest.plugins.items():
            if plugin.runtime:
                attributes["plugins"][key] = {"runtime": plugin.runtime}
    metric = stated_metric(manifests)
    if metric:
        attributes["metric"] = metric
    attributes["name"] = manifests[0].name or None
    attributes["success"] = success or None
    attributes["labels"] = list(labels)
    return attributes
