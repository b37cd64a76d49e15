# shellcheck shell=bash
# Shared by tests/sdk/run and tests/schema/run. Their one argument is the binary to test.
set -euo pipefail

binary=$(realpath "${1:?usage: $0 BINARY}")
cd "$(dirname "$0")"
root=$(realpath ../..)
# An absolute ABST_SPEC tries a changed spec before it is committed.
export spec=${ABST_SPEC:-$root/openapi/openapi.json}
scratch=$(mktemp -d)
server=
trap '[ -z "$server" ] || kill "$server"; rm -rf "$scratch"' EXIT

# Puts the packages of a requirements file on the PATH, in a venv that later runs reuse.
use_python() {
    local venv=$root/target/venv/${PWD##*/}
    if ! cmp -s "$1" "$venv/requirements.txt"; then
        python3 -m venv --clear "$venv"
        "$venv/bin/pip" install --quiet --no-compile --requirement "$1"
        cp "$1" "$venv/requirements.txt"
    fi
    PATH=$venv/bin:$PATH
}

# Starts the binary with these flags on a free port, and exports ABST_URL.
serve() {
    touch "$scratch/log"
    "$binary" --listen 127.0.0.1:0 --store memory "$@" 2>"$scratch/log" &
    server=$!
    export ABST_URL
    for _ in {1..100}; do
        ABST_URL=$(grep -om1 'http://[0-9.:]*' "$scratch/log") && return
        sleep 0.1
    done
    cat "$scratch/log" >&2
    return 1
}
