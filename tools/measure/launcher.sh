#!/bin/sh
# Starts the program of this name in bin/, with the libraries that the bundle carries. A GPU's driver
# needs the system's C library or a later one, so the bundle's own serves only where that is too old.
here=$(dirname "$(readlink -f "$0")")
program=$here/bin/$(basename "$(readlink -f "$0")")
if "$program" --help >/dev/null 2>&1; then
    exec "$program" "$@"
fi
exec "$here/libc/ld-linux-x86-64.so.2" --library-path "$here/libc:$here/lib:${LD_LIBRARY_PATH:-$here/lib}" \
    "$program" "$@"
