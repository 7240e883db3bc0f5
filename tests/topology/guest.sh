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

only_array() {
    curl --silent http://127.0.0.1:10473/metrics | grep -x 'sheard_arrays 1' && array "$1" true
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
    within 10 "a failed spare is a finding" array md0 '[.findings[].kind] == ["spare_failed"]'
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

# check_container ddf | imsm
check_container() {
    local volume
    local -x IMSM_NO_PLATFORM=1 IMSM_DEVNAME_AS_SERIAL=1
    mdadm --create /dev/md/box --quiet --run --metadata="$1" --raid-devices=3 /dev/vd[abc]
    mdadm --create /dev/md/volume --quiet --run --assume-clean --level=5 --raid-devices=3 /dev/md/box
    udevadm settle
    volume=$(basename "$(readlink /dev/md/volume)")
    within 20 "a volume in $1 is found" sound "$volume" '.geometry.disks == 3'
    expect "its container is not" only_array "$volume"
    mdadm --quiet /dev/md/volume --fail /dev/vdb
    within 10 "its failed member is named" array "$volume" '[.findings[].members] == [["vdb"]]'
    mdadm --quiet --stop /dev/md/volume /dev/md/box
    mdadm --zero-superblock /dev/vd[abc]
}

check_journal() {
    make_array md3 5 0,1,2 --chunk=64 --write-journal /dev/vdd
    within 20 "a journal is no member" sound md3 '.geometry.disks == 3'
    systemctl restart sheard.service
    within 20 "also after a restart" sound md3 '.geometry.disks == 3'
    mdadm --quiet /dev/md3 --fail /dev/vdd
    within 10 "a failed one fails the array" array md3 '[.findings[].kind] == ["failed"]'
    mdadm --readonly /dev/md3 && mdadm /dev/md3 --remove failed
    sleep 2
    expect "also when it is removed" array md3 '[.findings[].kind] == ["failed"]'
    expect "the advice works" mdadm /dev/md3 --remove failed --add-journal /dev/vde
    within 10 "a new one mends it" sound md3 true
    remove_array md3
}

check_assembly() {
    make_array md4 5 0,1,2 --chunk=64 --bitmap=none
    within 20 "an array is known" sound md4 true
    mdadm --quiet --stop /dev/md4
    mdadm --quiet --incremental /dev/vda
    within 20 "inactive, it has failed" array md4 '[.findings[].kind] == ["failed"]'
    mdadm --quiet --stop /dev/md4
    echo 1 >/sys/module/md_mod/parameters/start_ro
    mdadm --quiet --assemble /dev/md5 /dev/vd[abc]
    echo 0 >/sys/module/md_mod/parameters/start_ro
    within 30 "an auto-read-only array is timed" sound md5 '.probes.reads > 100'
    expect "and stays so" grep -q read-auto /sys/block/md5/md/array_state
    mdadm --quiet /dev/md5 --add /dev/vdd --replace /dev/vdb
    within 10 "a replacement pauses, with no finding" sound md5 '.probes.paused != null'
    remove_array md5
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
    # A probe may meet the failing drive first, and its io_error stays until the slot is repaired.
    within 10 "its failed drive is named" array vg-parity \
        '(.findings | all(.slots == [1] and (.advice | test("vdb")))) and
         [.findings[].kind] - ["io_error"] == ["degraded"]'
    expect "it can be repaired" lvconvert --yes --repair vg/parity /dev/vde
    within 60 "and is whole again, beside the dead drive" array vg-parity \
        '[.findings[].kind] == ["drive_failed"] and .probes.paused == null'
}

printf '[daemon]\ninterval = 1s\nmax_rate = 100\n' >/etc/sheard/sheard.conf
systemctl restart sheard.service
check_md
check_mirror
check_container ddf
check_container imsm
check_journal
check_assembly
check_alignment
check_lvm
