#!/usr/bin/env bash
# new_environment.sh VERSION FOLDER makes an environment with that Python: from PATH, from pyenv, or else from conda-forge.
set -euo pipefail
python="python$1"
if ! "$python" -c "" 2>/dev/null; then
    if ! home="$(pyenv prefix "$1" 2>/dev/null)"; then
        command -v micromamba >/dev/null || { echo "This needs $python or micromamba." >&2; exit 1; }
        home="$(realpath -m "$2")-python"
        micromamba create --quiet --yes --prefix "$home" --override-channels --channel conda-forge "python=$1"
    fi
    python="$home/bin/$python"
fi
"$python" -m venv "$2"
