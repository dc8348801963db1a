"""Follows a task's page in the manual."""

import re
import shlex

from benchmarks.data import CHECKOUT


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (CHECKOUT / "docs" / page).read_text(), re.DOTALL)


def run_commands(denyut, block):
    return [denyut(*shlex.split(line, comments=True)[1:]) for line in block.splitlines()]
