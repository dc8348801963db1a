"""Bland-Altman plots: the camera's error against the rate."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from denyut.pulse.evaluation import RECIPES, PulseEvaluation
from denyut_edge.camera.frames import Floats
from denyut_edge.errors import DenyutError
from denyut_edge.storage import new_file

_FORMATS = (".png", ".svg", ".pdf")
_SHOWN, _WITHHELD, _LIMITS = "#0b6e8a", "#b8bec4", "#c2410c"


def _draw(axes: Axes, finger: Floats, shown: Floats, guess: Floats) -> str:
    """Returns the bias and the limits of agreement, in words."""
    read = np.isfinite(shown)
    for part, colour, label in (~read, _WITHHELD, "withheld"), (read, _SHOWN, "shown"):
        means, errors = (guess + finger)[part] / 2, (guess - finger)[part]
        axes.scatter(means, errors, s=8, color=colour, linewidths=0, label=label)
    if read.sum() < 2:
        return "no readings"
    errors = (shown - finger)[read]
    bias, reach = errors.mean(), 1.96 * errors.std(ddof=1)
    axes.axhline(bias, color=_LIMITS, linewidth=0.8, label="bias of those shown")
    axes.axhline(bias - reach, color=_LIMITS, linewidth=0.8, linestyle="--", label="95% limits")
    axes.axhline(bias + reach, color=_LIMITS, linewidth=0.8, linestyle="--")
    return f"{bias:+.1f} ± {reach:.1f}"


def save_bland_altman(evaluation: PulseEvaluation, path: Path, *, force: bool = False) -> None:
    """One panel for each method and region, as PNG, SVG or PDF."""
    if path.suffix.lower() not in _FORMATS:
        raise DenyutError(f"cannot draw {path}. End its name in one of {', '.join(_FORMATS)}.")
    pooled = evaluation.pooled
    figure = Figure(figsize=(12, 10), layout="constrained")
    panels = figure.subplots(len(RECIPES) // 4, 4, sharex=True, sharey=True).ravel()
    for index, (axes, recipe) in enumerate(zip(panels, RECIPES, strict=True)):
        limits = _draw(
            axes, pooled.finger_bpm, pooled.shown_bpm[:, index], pooled.guess_bpm[:, index]
        )
        axes.set_title(f"{recipe.method}, {recipe.region}: {limits}", fontsize=10)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].legend(fontsize=8, frameon=False, ncols=2, loc="lower left")
    figure.supxlabel("Mean of camera and finger (BPM)")
    figure.supylabel("Camera minus finger (BPM)")
    with new_file(path, force=force) as draft:
        figure.savefig(draft, dpi=90)
