#!/bin/bash
# In the test guest, on eight 7200 rpm drives: what a write waits for on real md.

# waits_for WHAT MEMBERS DEVICE
waits_for() {
    shearctl scan --write-probes --yes --json "$3" >/tmp/out 2>/dev/null
    expect "a write to $1 waits for $2" /usr/bin/python3 -c 'import json, sys
scan = json.load(open("/tmp/out"))
waits = scan["write_waits_for"]
print(scan["status"], scan["reason"], scan["write_probes"]["reason"], waits)
sys.exit(waits["members"] != int(sys.argv[1]))' "$2"
}

# check WHAT MEMBERS HIDDEN LEVEL DRIVES [OPTION...]
check() {
    local loop
    make_array md0 "${@:4}"
    waits_for "$1" "$2" /dev/md0
    if [[ $3 == hidden ]]; then
        loop=$(plain_disk_over /dev/md0)
        waits_for "$1, hidden," "$2" "$loop"
        losetup -d "$loop"
    fi
    remove_array md0
}

mdadm --quiet --create /dev/md0 --run --assume-clean --level=1 --raid-devices=2 --bitmap=internal \
    --write-behind=256 /dev/vda --write-mostly /dev/vdb
waits_for "a mirror with a leg written behind" 1 /dev/md0
remove_array md0

# On fewer disks md reads the rest of the row instead of the old parity, and so waits for all.
check "RAID 6" 3 shown 6 0,1,2,3,4,5,6,7 --chunk=64 --bitmap=none
check "RAID 5" 2 hidden 5 0,1,2,3,4 --chunk=64 --bitmap=internal
check "a mirror" 2 hidden 1 0,1 --bitmap=internal
