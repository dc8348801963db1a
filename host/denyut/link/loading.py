"""Puts a bundle on a device."""

from pathlib import Path

from denyut.link.link import Link
from denyut.link.reports import RunningModel
from denyut_edge.bundle.file import Bundle
from denyut_edge.bundle.shipped import find_bundle
from denyut_edge.device.slot import fingerprint
from denyut_edge.errors import DenyutError
from denyut_edge.model.blob import require


def _content_for(link: Link, bundle: Bundle) -> bytes:
    target = link.hello.target
    if "bundle" in link.hello.abilities:
        return bundle.to_bytes()
    if "model" not in link.hello.abilities:
        raise DenyutError(f"the {target} device on {link.port} runs no models. Check the port.")
    try:
        require(bundle.blob)
    except ValueError as error:
        raise DenyutError(
            f"this {bundle.task} {bundle.estimator} can't go on the {target} device: {error}. "
            "A microcontroller runs an ELM on interval features."
        ) from None
    return bundle.blob


def runs_bundle(link: Link, bundle: Bundle) -> bool:
    """Whether this very model is the one that the device runs."""
    expected = fingerprint(_content_for(link, bundle))
    return link.model is not None and link.model.fingerprint == expected


def load_bundle(link: Link, bundle: Bundle | str | Path) -> RunningModel:
    """Swap the device's model for a bundle, a bundle's path, or a shipped model's name.

    A Pi gets the whole bundle and a microcontroller its integer part. Whatever goes wrong, the
    running model stays.
    """
    bundle = bundle if isinstance(bundle, Bundle) else find_bundle(bundle)
    link.send_model(_content_for(link, bundle))
    if not (link.model and runs_bundle(link, bundle)):
        raise DenyutError(f"the device on {link.port} lost the new model. Load it again.")
    return link.model
