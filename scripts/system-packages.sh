#!/bin/sh
# usage: system-packages.sh PYTHON [PACKAGE...]
# Installs the Debian packages that the build lacks, and any others named. Without root it only says which.
set -eu
python=$1
shift

missing=""
command -v "${CC:-cc}" >/dev/null || missing="$missing build-essential"
"$python" -c 'import ensurepip' 2>/dev/null || missing="$missing python3-venv"
"$python" -c 'import os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null ||
    missing="$missing python3-dev"

if ! command -v apt-get >/dev/null; then
    echo "The build needs a C compiler and Python's headers, and scikit-sparse needs SuiteSparse."
    echo "Without SuiteSparse, the CHOLMOD inside CVXOPT is used."
    exit 0
fi

# OpenBLAS comes along since SuiteSparse would otherwise get the slow reference BLAS.
for package in libsuitesparse-dev libopenblas-dev "$@"; do
    dpkg-query --show --showformat '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

export DEBIAN_FRONTEND=noninteractive
# shellcheck disable=SC2086
if [ "$(id -u)" = 0 ] && { apt-get update -qq; apt-get install -qq -y --no-install-recommends $missing; }; then
    exit 0
fi
echo "Some system packages are missing. To get them, run"
echo "    sudo apt-get install$missing && make clean"
echo "Going on without them. Without SuiteSparse, the CHOLMOD inside CVXOPT is used."
