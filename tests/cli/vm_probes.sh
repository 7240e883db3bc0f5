#!/bin/bash
# In the test guest, on six 7200 rpm drives: write probes and member mechanics on real md.

says() {
    /usr/bin/python3 -c 'import json, sys; r = json.load(open("/tmp/out")); print(r); sys.exit(not eval(sys.argv[1]))' "$1"
}

# refused WORDS DEVICE [OPTION...]
refused() {
    ! shearctl scan --write-probes "${@:2}" </dev/null 2>/tmp/err && cat /tmp/err && grep -q "$1" /tmp/err
}

written() {
    awk '{print $7}' /sys/block/md0/stat
}

writes_since() {
    (($(written) > $1))
}

# The probes keep to the middle quarter of the 512 MiB, so a fifth of their writes land here.
checksum() {
    dd if=/dev/md0 bs=2M skip=120 count=12 iflag=direct status=none | cksum
}

check_data() {
    local before sum
    yes "$(head -c 3000 /dev/urandom | base64 -w0)x" |
        dd of=/dev/md0 bs=2M seek=120 count=12 iflag=fullblock oflag=direct status=none
    sum=$(checksum)
    before=$(written)
    shearctl scan --write-probes --yes /dev/md0 >/dev/null 2>&1 &
    within 60 "writes have begun" writes_since $((before + 2000))
    kill -KILL $!
    wait
    shearctl scan --write-probes --yes --json /dev/md0 >/tmp/out 2>/dev/null
    expect "a whole run has written" says 'r["write_probes"]["writes"] > 0'
    expect "the data is unchanged after a kill and a whole run" test "$(checksum)" = "$sum"
    mdadm --quiet /dev/md0 --fail /dev/vdb
    expect "a degraded array is refused" refused refusing /dev/md0 --yes
}

check_level() {
    local loop
    make_array md0 "$1" 0,1,2,3,4,5 --chunk=64 "${@:2}"
    loop=$(plain_disk_over /dev/md0)
    shearctl scan --write-probes --yes --json "$loop" >/tmp/out 2>/dev/null
    expect "hidden raid$1 is named" says "(r['geometry']['level'], r['geometry']['disks']) == ('raid$1', 6)"
    shearctl disk --json "$loop" --slot 2 >/tmp/out
    expect "slot 2 turns at 7200 rpm" says 'abs(r["rotation_seconds"] * 120 - 1) < 0.03'
    losetup -d "$loop"
    remove_array md0
}

make_array md0 5 0,1,2 --chunk=64 --size=256M
check_data
remove_array md0
check_level 0
for level in 4 5 6 10; do
    check_level "$level" --bitmap=none
done
