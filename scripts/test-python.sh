#!/usr/bin/env bash
# Installs the wheel of out/dist into a new environment, and runs the Python tests there.
set -euo pipefail
# shellcheck source=scripts/tools.sh
source scripts/tools.sh
need_python test
environment=$(mktemp -d)
trap 'rm -rf "$environment"' EXIT

# Debian's Python has no pip for new environments. pandas and the tests' packages come from the cache.
python3 -m venv --without-pip "$environment"
python3 -m pip --python "$environment/bin/python" install --quiet --disable-pip-version-check --no-index out/dist/mguc-*.whl
"$environment/bin/python" -m pytest --quiet -p no:cacheprovider python/tests "$@"
