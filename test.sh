#!/bin/sh
# Installs satcurve and its test tools into .venv, then runs the tests. Arguments go to pytest.
set -e
cd "$(dirname "$0")"
# Strict mode lays the folders out as one `satcurve` tree, which mypy and import-linter need.
sh install.sh -e '.[test]' --config-settings editable_mode=strict
unset PYTHONDONTWRITEBYTECODE # Nothing was compiled above, so each import must be kept once it is.
export OPENBLAS_NUM_THREADS=1 # The tests already keep both cores busy.
exec .venv/bin/pytest --numprocesses 2 --dist worksteal "$@"
