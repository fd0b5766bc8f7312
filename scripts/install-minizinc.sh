#!/bin/sh
# Install MiniZinc unless it is there already.
set -eu
if command -v minizinc >/dev/null || [ -x /Applications/MiniZincIDE.app/Contents/Resources/minizinc ]; then
    exit 0
elif command -v apt-get >/dev/null; then
    sh "$(dirname "$0")/apt-install.sh" minizinc
elif command -v brew >/dev/null; then
    echo "Installing minizinc with Homebrew."
    brew install minizinc
else
    echo "MiniZinc is missing. Install it from https://www.minizinc.org, put it on the PATH, and try again." >&2
    exit 1
fi
