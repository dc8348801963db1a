#!/usr/bin/env bash
# Installs one requirement, such as "dist/denyut.whl[host]", into a new environment far from the
# checkout, and runs the demo there.
set -euo pipefail

bin="$(cd "$(dirname "$0")/.." && pwd)/.venv/bin"
place="$(mktemp -d)"
trap 'rm -rf "$place"' EXIT
"$bin/uv" venv --quiet --python "$bin/python" "$place/venv"
"$bin/uv" pip install --quiet --compile-bytecode --python "$place/venv" "$1"
cd "$place"
PATH="$place/venv/bin:/usr/bin:/bin" denyut demo
