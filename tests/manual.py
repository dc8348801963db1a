"""The manual's pages, for the tests that run what they show."""

import re

from benchmarks.data import CHECKOUT


def code_blocks(page, language):
    """The fenced blocks of one language on a page, such as "docs/api.md"."""
    return re.findall(f"```{language}\n(.*?)```", (CHECKOUT / page).read_text(), re.DOTALL)
