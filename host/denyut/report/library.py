"""Plotly's script, as the page embeds it."""

import re

from plotly.offline import get_plotlyjs

# The bundle ends by loading some fifty kinds of plot, maps and 3D among them.
_OPTIONAL_PLOTS = re.compile(r"\.register\(\[(?:[\w$]+\(\),){30,}[\w$]+\(\)\]\)")


def plotly_script() -> str:
    """Starts only Plotly's core, which has the scatter plot. Any other build starts whole."""
    script = get_plotlyjs()
    trimmed, places = _OPTIONAL_PLOTS.subn(".register([])", script)
    return trimmed if places == 1 else str(script)
