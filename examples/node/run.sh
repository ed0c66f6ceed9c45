#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Usage: run.sh FOLDER [GATEWAY_FLAG...]. Builds the firmware in FOLDER, runs it on an emulated
# Cortex-M0, and receives what it sent. ./run node installs what this needs, and calls it.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
mkdir -p "${1:?give a folder to build in}"
cd "$1"
shift

emulate() {
    qemu-system-arm -machine microbit -nodefaults -display none -icount shift=6 \
        -chardev stdio,id=console -semihosting-config enable=on,chardev=console -kernel "$1" </dev/null
}

# The host's flags, as an active conda environment sets them, are not for this compiler.
env -u CFLAGS -u LDFLAGS -u CMAKE_BUILD_TYPE cmake -S "$here" -B . --log-level=WARNING \
    -DCMAKE_TOOLCHAIN_FILE="$here/cortex-m0plus.cmake" -Wno-dev --no-warn-unused-cli >/dev/null
cmake --build . >build.log || { cat build.log && false; }

echo "The node library on a Cortex-M0+, at its worst:"
emulate costs.elf
echo
echo "The whole sensor firmware:"
arm-none-eabi-size sensor.elf
emulate sensor.elf
echo
echo "Its words, through a synthesiser, a switch and a fading channel, at a gateway:"
python3 "$here/air.py" .
smcim gateway air.cf32 --nr 2 --sample-rate 500e3 --centre 868.1e6 --channels 868.1e6 "$@"
