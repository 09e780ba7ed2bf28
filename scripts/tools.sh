# Sourced by the scripts, from the checkout's root: finds Python, and finds or installs uv.

find_python() {
    local name
    for name in ${PYTHON:-} python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            "$name" -c 'import sys; print(sys.executable)'
            return
        fi
    done
    echo "Overread needs Python 3.11 or later; set PYTHON to it if it is not on the PATH." >&2
    return 1
}

install_uv() {
    local python
    python=$(find_python)
    echo "Installing uv into .tools." >&2
    if "$python" -m venv .tools >/dev/null 2>&1; then
        .tools/bin/python -m pip install --quiet --disable-pip-version-check uv
    elif ! "$python" -m pip install --quiet --upgrade --target .tools uv; then
        echo "This Python has neither venv nor pip. Install python3-venv, or uv, and try again." >&2
        return 1
    fi
}

if ! command -v uv >/dev/null; then
    [[ -x .tools/bin/uv ]] || install_uv
    uv_program=$PWD/.tools/bin/uv
    uv() { "$uv_program" "$@"; }
fi
