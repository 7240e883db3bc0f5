#!/bin/bash
# Real md, LVM and file systems under sheard and shearctl. `make check-vm-host` runs it.

array() {
    curl --silent "http://127.0.0.1:10473/arrays/$1" | jq --exit-status "($2) or error(tojson)"
}

sound() {
    array "$1" ".findings == [] and ($2)"
}

degraded() {
    array "$1" "[.findings[] | [.kind, .slots]] == [[\"degraded\", [$2]]] and ($3)"
}

advice() {
    shearctl advise --json --positioning 12ms --transfer-rate 150M "$1" |
        jq --exit-status "($2) or error(tojson)"
}

check_md() {
    local action=/sys/block/md0/md/sync_action
    make_array md0 5 0,1,2,3 --chunk=64 --bitmap=none
    within 20 "a new array is found" sound md0 '.geometry.disks == 4'
    echo check >$action
    within 5 "a scrub pauses" sound md0 '.probes.paused | tostring | test("scrub")'
    echo idle >$action
    mdadm --quiet /dev/md0 --add /dev/vde --fail /dev/vde
    within 10 "a failed spare is no finding" sound md0 '.probes.paused == null'
    mdadm --quiet /dev/md0 --remove /dev/vde --fail /dev/vdc
    within 5 "a failed member is named" degraded md0 2 '.findings[0].members == ["vdc"]'
    mdadm --quiet /dev/md0 --add /dev/vde
    within 10 "a rebuild pauses" degraded md0 2 '.probes.paused | tostring | test("rebuild")'
    expect "it stops while it is watched" remove_array md0
    sleep 3
    expect "and is not revived" test ! -e /sys/block/md0
}

check_mirror() {
    mdadm --create /dev/md1 --quiet --run --assume-clean --level=1 --raid-devices=4 \
        /dev/vda --write-mostly /dev/vdb missing missing
    within 20 "a mirror's unused slots are no loss" sound md1 '.geometry.disks == 2'
    expect "it stops while it is probed" remove_array md1
}

check_alignment() {
    make_array md2 5 0,1,2,3,4 --chunk=64 --bitmap=none
    printf '%s\n' 2048,65536 67647,65536 135168,65536 | sfdisk --quiet /dev/md2
    mkfs.ext4 -q -b 4096 -E nodiscard,stride=32,stripe_width=128 /dev/md2p1
    pvcreate --quiet --dataalignmentoffset 8k /dev/md2p3
    expect "a file system, a partition and LVM are misaligned" advice /dev/md2 \
        '.notes[0] | test("ext4 on md2p1.*md2p2 starts 31.5 KiB.*LVM.*md2p3 starts 8 KiB")'
    wipefs --quiet --all /dev/md2p3 /dev/md2
    remove_array md2
}

check_lvm() {
    vgcreate --quiet --yes vg /dev/vd[a-e]
    lvcreate --quiet --yes --type raid5 --stripes 3 --size 24M --name parity vg /dev/vd[a-d]
    lvcreate --quiet --yes --stripes 2 --stripesize 128k --size 64M --name stripes vg /dev/vd[de]
    within 20 "LVM RAID is found" sound vg-parity '.geometry.level == "raid5"'
    within 20 "LVM stripes are found" sound vg-stripes '.geometry.chunk_bytes == 131072'
    set_drive 1 fail
    sleep 1
    dd if=/dev/zero of=/dev/vg/parity bs=1M count=1 oflag=direct status=none
    within 10 "its failed drive is named" degraded vg-parity 1 '.findings[0].advice | test("vdb")'
    expect "it can be repaired" lvconvert --yes --repair vg/parity /dev/vde
    within 60 "and is whole again" sound vg-parity '.probes.paused == null'
}

printf '[daemon]\ninterval = 1s\nmax_rate = 100\n' >/etc/sheard/sheard.conf
systemctl restart sheard.service
check_md
check_mirror
check_alignment
check_lvm
