"""The `denyut` program."""

from denyut import commands
from denyut_edge.command_line import run_commands


def main() -> None:
    run_commands("denyut", commands, usual_extra="host")


if __name__ == "__main__":
    main()
