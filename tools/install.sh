#!/usr/bin/env bash
# Installs the compilers, emulators, interpreters and browser that the firmware and the tests need.
# Whatever is already there is left alone, so running it again takes no time.
set -euo pipefail

checkout="$(cd "$(dirname "$0")/.." && pwd)"
tools="$checkout/.tools"
mkdir -p "$tools/bin"
export PATH="$tools/bin:$PATH"
lacking=0

have() { command -v "$1" >/dev/null; }
lack() { echo "make tools: $1" >&2; lacking=1; }

debian_packages() {
    local wanted=() as_root=()
    have gcc || wanted+=(gcc libc6-dev)
    have cmake || wanted+=(cmake)
    have chromium || wanted+=(chromium fonts-dejavu-core)
    have systemd-analyze || wanted+=(systemd)
    have arm-none-eabi-gcc || wanted+=(gcc-arm-none-eabi)
    have qemu-system-arm || wanted+=(qemu-system-arm)
    have aarch64-linux-gnu-gcc || wanted+=(gcc-aarch64-linux-gnu)
    [ -e /usr/aarch64-linux-gnu/lib/libc.a ] || [ "$(uname -m)" = aarch64 ] ||
        wanted+=(libc6-dev-arm64-cross)
    have qemu-aarch64 || wanted+=(qemu-user)
    have npm || wanted+=(nodejs npm)
    [ ${#wanted[@]} -gt 0 ] || return 0
    have apt-get || { lack "there is no apt-get. Install the equivalents of: ${wanted[*]}"; return; }
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${wanted[@]}"
}

micropython_64_bit() {
    have micropython && return
    have micromamba || { lack "install micromamba, or put micropython 1.23 or later on PATH"; return; }
    micromamba create --quiet --yes --prefix "$tools/micropython" --channel conda-forge micropython
    ln -sf ../micropython/bin/micropython "$tools/bin/micropython"
}

# The WebAssembly build has the Pico's 31-bit small integers, so it shows what allocates there.
micropython_32_bit() {
    [ -x "$tools/bin/micropython32" ] && return
    have npm || { lack "install Node.js and npm, for the 32-bit MicroPython"; return; }
    npm install --silent --no-audit --no-fund --prefix "$tools/wasm" \
        @micropython/micropython-webassembly-pyscript@1.27.0
    cp "$checkout/edge/firmware/micropython32.mjs" "$tools/wasm/"
    chmod +x "$tools/wasm/micropython32.mjs"
    ln -sf ../wasm/micropython32.mjs "$tools/bin/micropython32"
}

micropython_stubs() {
    [ -d "$tools/stubs/stdlib" ] && return
    local python="${PYTHON:-python3}"
    [ -x "$checkout/.venv/bin/pip" ] && python="$checkout/.venv/bin/python"
    "$python" -m pip install --quiet --disable-pip-version-check --upgrade \
        --target "$tools/stubs" 'micropython-rp2-stubs==1.29.*'
}

debian_packages
micropython_64_bit
micropython_32_bit
micropython_stubs
exit $lacking
