"""The `denyut-edge` program."""

from denyut_edge import commands
from denyut_edge.command_line import run_commands


def main() -> None:
    run_commands("denyut-edge", commands, usual_extra="pi")


if __name__ == "__main__":
    main()
