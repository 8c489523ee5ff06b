#!/bin/sh
# Installs satcurve into .venv. Any arguments are what to install instead, as `pip install` takes them.
set -e
cd "$(dirname "$0")"
[ $# -gt 0 ] || set -- .
python3 -m venv .venv
install() {
    "$@" --quiet --constraint constraints.txt
}

# uv is several times quicker than pip, but does not read pip's settings. So a site's own index is left to pip.
if ! .venv/bin/pip config list | grep -q -e '\.index-url=' -e '\.no-index='; then
    if install .venv/bin/pip install uv && install .venv/bin/uv pip install --python .venv "$@"; then
        exit
    fi
    echo "uv did not manage, so pip is tried, which takes a few minutes." >&2
fi
install .venv/bin/pip install --no-compile "$@"
