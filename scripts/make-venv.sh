#!/bin/sh
# Make .venv with $PYTHON.
set -eu
if ! "$PYTHON" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
    echo "Python 3.11 or later is needed. Name one like this: make demo PYTHON=python3.12" >&2
    exit 1
fi
# Debian's Python comes without the part that makes virtual environments.
if ! "$PYTHON" -c 'import ensurepip' 2>/dev/null && command -v apt-get >/dev/null; then
    sh "$(dirname "$0")/apt-install.sh" python3-venv
fi
"$PYTHON" -m venv .venv
