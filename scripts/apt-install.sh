#!/bin/sh
# Install Debian packages, saying so first.
set -eu
[ "$(id -u)" = 0 ] && as_root="" || as_root="sudo"
echo "Installing $* with apt${as_root:+, which may ask for your password}."
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null
