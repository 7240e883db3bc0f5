#!/bin/bash
# Runs in the test guest, on 18 drives: make bench-cost-vm. Arguments go to cost_guest.py.
set -eu
if ! declare -F make_array >/dev/null; then
    echo "$0: this overwrites drives, so it runs only in the test guest: make bench-cost-vm" >&2
    exit 2
fi
systemctl stop sheard.socket sheard.service 2>/dev/null || true
make_array md0 5 0,1,2,3,4,5 --chunk=64
make_array md1 5 6,7,8,9,10,11 --chunk=64
make_array md2 5 12,13,14,15,16,17 --chunk=64
"${top_srcdir:?}/bench/cost_guest.py" "$@"
