# Sourced by the other scripts, with $root set to the checkout.
# `prepare EXTRAS` makes .venv if need be, installs the project with those extras and puts it on PATH.

fail() {
    printf '%s\n' "$@" >&2
    exit 2
}

find_python() {
    for candidate in ${PYTHON:+"$PYTHON"} python3.11 python3 python3.14 python3.13 python3.12 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            printf '%s\n' "$candidate"
            return
        fi
        [ "$candidate" != "${PYTHON:-}" ] || fail "PYTHON=$PYTHON is not Python 3.11 or later."
    done
    fail "faultwatch needs Python 3.11 or later. Install it, or name it: PYTHON=/path/to/python3.11 $0"
}

prepare() {
    venv=$root/.venv
    if ! "$venv/bin/python" -c 'import pip' 2>/dev/null; then
        python=$(find_python) || exit
        echo "Making $venv" >&2
        "$python" -m venv --clear "$venv" >&2 ||
            fail "Could not make $venv. On Debian and Ubuntu, install the python3-venv package."
    fi
    # An editable install goes stale only when pyproject.toml changes or the checkout moves.
    wanted="$root $(cksum <"$root/pyproject.toml")"
    missing=
    for extra; do
        [ "$(cat "$venv/installed-$extra" 2>/dev/null)" = "$wanted" ] || missing=${missing:+$missing,}$extra
    done
    if [ -n "$missing" ]; then
        echo "Installing faultwatch[$missing] into $venv; the first time takes a minute or two" >&2
        (cd "$root" && "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
            --editable ".[$missing]" >&2) || fail "The installation failed; pip's reason is above."
        for extra; do
            printf '%s\n' "$wanted" >"$venv/installed-$extra"
        done
    fi
    export PATH="$venv/bin:$PATH"
}
