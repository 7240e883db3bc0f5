#!/bin/bash
# Faults that the kernel calls clean, and the advice on them, of which each command is run as it is
# printed. The argument is md, lvm or btrfs. `make check-vm-host` runs all three.

has_only() {
    array_is "$1" "[.findings[].kind] == [$2] and (${3:-true})"
}

# has ARRAY KIND [JQ_TEST]: it has a finding of that kind, which passes the test.
has() {
    array_is "$1" "any(.findings[]; .kind == \"$2\" and (${3:-true}))"
}

# closed_as KIND CAUSE, with - for a kind that has never closed
closed_as() {
    curl --silent http://127.0.0.1:10473/events | jq --exit-status \
        "[.events[] | select(.finding.kind == \"$1\" and .cause) | .cause] |
         (.[0] // \"-\") == \"$2\" or error(tojson)"
}

# follow_advice ARRAY KIND PATTERN [WORDS]: runs the command that has the pattern, with the words in
# the place of its word in capitals.
follow_advice() {
    local command
    command=$(curl --silent "http://127.0.0.1:10473/arrays/$1" |
        jq --raw-output ".findings[] | select(.kind == \"$2\") | .advice" |
        grep -oE '(echo [a-z]+ \| )?sudo [^()]*' | grep -m1 -e "$3") || return
    command=$(sed -E "s/sudo //g; s#[A-Z_]{5,}#${4:-}#" <<<"$command")
    echo "$command"
    yes | bash -c "$command"
}

write_to() {
    dd if=/dev/urandom of="$1" bs=64k count=4 oflag=direct conv=fsync status=none
}

wipe() {
    udevadm settle
    for drive; do
        dd if=/dev/zero of="$drive" bs=1M count=2 oflag=direct status=none
    done
}

check_spare() {
    make_array md0 6 0,1,2,3 --size=16M --bitmap=none
    mdadm --quiet /dev/md0 --add /dev/vde
    within 20 "an array has a spare" has_only md0 '' '.spares | length == 1'
    echo 1000 | tee /sys/block/md0/md/sync_speed_{min,max} >/dev/null
    mdadm --quiet /dev/md0 --fail /dev/vdb
    within 5 "its rebuild names the dead drive" has md0 degraded \
        '[.drives[].serial] == ["drive-1"] and (.summary | test("No spare")) and
         (.advice | test("finish.*1 more loss"))'
    within 40 "which stays a finding" has_only md0 '"drive_failed"'
    systemctl restart sheard.service
    within 20 "also after a restart" has md0 drive_failed '.drives[0].serial == "drive-1"'
    expect "it can be removed as advised" follow_advice md0 drive_failed 'remove /dev'
    within 5 "the spares are known to be used up" has_only md0 '' '.reason | test("used up")'
    mdadm --quiet /dev/md0 --fail /dev/vdc
    within 5 "without a spare it is degraded" has_only md0 '"degraded"'
    expect "a new disk is added as advised" follow_advice md0 degraded NEW_DISK /dev/vdf
    within 40 "and no finding is left" has_only md0 ''
    remove_array md0
    wipe /dev/vd[bc]
}

check_bad_blocks() {
    local member
    make_array md1 5 0,1,2 --size=16M --chunk=64 --bitmap=none
    for member in /sys/block/md1/md/dev-vd[ab]; do
        echo "$(($(<"$member/offset") + 2048)) 128" >"$member/bad_blocks"
    done
    within 20 "bad blocks lose a stripe" has md1 data_errors '.slots == [0, 1]'
    expect "the lists are dropped as advised" follow_advice md1 data_errors bbl '/dev/vd[abc]'
    within 20 "and it closes" closed_as data_errors recovered
    remove_array md1
}

check_split_mirror() {
    make_array md2 1 0,1,2 --size=16M
    mdadm --quiet /dev/md2 --fail /dev/vdc
    within 20 "a mirror loses a leg" has md2 degraded
    mdadm --quiet /dev/md2 --remove failed
    expect "it is shrunk as advised" follow_advice md2 degraded grow
    within 5 "which closes it" has_only md2 ''
    mdadm --quiet --stop /dev/md2
    mdadm --quiet --assemble --run /dev/md2 /dev/vda
    # mdadm refuses a second half that it can tell from the first, and the kernel does not.
    echo md3 >/sys/module/md_mod/parameters/new_array
    echo 1.2 >/sys/block/md3/md/metadata_version
    cat /sys/block/vdb/dev >/sys/block/md3/md/new_dev
    echo active >/sys/block/md3/md/array_state
    within 20 "one half of a mirror is listed" has md2 degraded
    within 5 "and so is the other" has md3 degraded
    remove_array md2
    remove_array md3
    wipe /dev/vdc
}

check_parity_and_journal() {
    mdadm --create /dev/md4 --quiet --run --level=5 --raid-devices=3 --size=16M --chunk=64 \
        --write-journal /dev/vdd /dev/vd[abc]
    mdadm --wait /dev/md4 || true
    within 20 "an array with a journal is found" has_only md4 '' '.activity == null'
    dd if=/dev/urandom of=/dev/vda bs=4k count=1 oflag=direct status=none \
        seek=$(($(</sys/block/md4/md/dev-vda/offset) / 8 + 1000))
    echo check >/sys/block/md4/md/sync_action
    within 40 "a scrub finds wrong parity" has md4 inconsistent
    expect "it is rewritten as advised" follow_advice md4 inconsistent sync_action
    within 40 "which closes it" has_only md4 '' '.activity == null'
    mdadm --quiet /dev/md4 --fail /dev/vdd
    within 10 "without its journal it has failed" has md4 failed
    expect "it gets another as advised" follow_advice md4 failed add-journal /dev/vde
    within 20 "and serves again" has_only md4 ''
    remove_array md4
    wipe /dev/vd[a-e]
}

check_container() {
    local -x IMSM_NO_PLATFORM=1 IMSM_DEVNAME_AS_SERIAL=1 MDADM_NO_SYSTEMCTL=1
    mdadm --create /dev/md20 --quiet --run --metadata=imsm --raid-devices=2 /dev/vd[ab]
    mdadm --create /dev/md21 --quiet --run --assume-clean --level=1 --raid-devices=2 --size=16M \
        /dev/md20
    within 20 "an IMSM volume is found" has_only md21 ''
    mdadm --quiet /dev/md21 --fail /dev/vda
    write_to /dev/md21
    within 10 "it loses a disk" has md21 degraded
    expect "its container takes one as advised" follow_advice md21 degraded NEW_DISK /dev/vdc
    within 40 "the dead one is still in the container" has_only md21 '"drive_failed"'
    expect "and is removed as advised" follow_advice md21 drive_failed remove
    within 5 "which closes it" has_only md21 ''
}

lvm_quietly() {
    lvm "$1" --quiet --quiet --yes --config activation/monitoring=0 "${@:2}"
}

in_sync() {
    [[ $(lvs --noheadings -o sync_percent,raid_sync_action "$1") == *100.00*idle* ]]
}

collect() {
    systemctl start sheard-collect.service
}

check_mismatches() {
    lvm_quietly lvcreate --type raid5 --stripes 2 --size 32M --name parity vg /dev/vd[abc]
    within 30 "a RAID 5 is built" in_sync vg/parity
    dd if=/dev/urandom of=/dev/mapper/vg-parity_rimage_1 bs=4k count=1 seek=500 oflag=direct status=none
    lvm_quietly lvchange --syncaction check vg/parity
    within 30 "and checked" in_sync vg/parity
    collect
    within 20 "the collector tells of its mismatches" has vg-parity inconsistent
    expect "they are repaired as advised" follow_advice vg-parity inconsistent syncaction
    within 30 "the repair ends" in_sync vg/parity
    collect
    within 20 "which closes it" has_only vg-parity '' '.mismatches == 0'
}

check_repair() {
    set_drive 1 fail
    sleep 1
    write_to /dev/vg/parity
    within 10 "a disk drops out" has vg-parity degraded
    set_drive 1 ok
    sleep 1
    expect "back, it is taken in as advised" follow_advice vg-parity degraded refresh
    within 40 "and the volume is whole" has_only vg-parity '' '.activity == null'
    set_drive 1 fail
    sleep 1
    write_to /dev/vg/parity
    within 10 "it dies for good" has vg-parity degraded
    expect "it is replaced as advised" follow_advice vg-parity degraded repair
    within 40 "and stays a finding" has_only vg-parity '"drive_failed"' '.findings[0].drives[0].name == "vdb"'
    expect "it leaves the group as advised" follow_advice vg-parity drive_failed vgreduce vg
    within 20 "it can be accepted" shearctl accept vg-parity
    within 5 "which closes it" has_only vg-parity ''
    lvm_quietly lvremove vg/parity
}

# check_cache writecache | cache, DRIVE
check_cache() {
    lvm_quietly lvcreate --type raid1 --nosync --size 32M --name "$1" vg /dev/vd[ac]
    lvm_quietly lvcreate --activate n --size 32M --name fast vg "$(drive_path "$2")"
    lvm_quietly lvconvert --type "$1" --cachevol fast "vg/$1"
    local origin
    origin=$(basename /dev/mapper/vg-"$1"_*corig)
    within 20 "a mirror with a $1 is found" has_only "$origin" ''
    write_to "/dev/vg/$1"
    set_drive "$2" fail
    sleep 1
    write_to "/dev/vg/$1"
    within 20 "it fails with its cache" has "$origin" failed ".drives[0].serial == \"drive-$2\""
    expect "which is given up as advised" follow_advice "$origin" failed uncache
    expect "and then it takes writes" write_to "/dev/vg/$1"
    vgreduce --quiet --removemissing vg
    lvm_quietly lvremove "vg/$1"
}

check_dropped_leg() {
    lvm_quietly lvcreate --type mirror --mirrors 1 --mirrorlog core --size 20M --name old vg /dev/vd[ac]
    within 20 "an old mirror is found" has_only vg-old '' '.geometry.disks == 2'
    set_drive 0 fail
    within 30 "its first leg dies" has vg-old degraded
    lvm_quietly lvconvert --repair --use-policies vg/old
    within 20 "and is dropped" has vg-old degraded '(.summary | test("1 of its 2")) and .drives[0].name == "vda"'
    expect "which closes no read error" closed_as io_error -
    expect "the group is mended as advised" follow_advice vg-old degraded vgreduce vg
    expect "and so is the mirror" follow_advice vg-old degraded lvconvert
    within 30 "which was a replacement" closed_as degraded replaced
}

check_btrfs_return() {
    mkfs.btrfs --quiet --nodiscard --label pool --data raid1 --metadata raid1 /dev/vd[ab]
    mount /dev/vda /mnt
    within 20 "a btrfs is found" has_only pool ''
    echo 1 >/sys/block/vdb/device/../remove
    within 10 "a disk drops off the bus" has pool degraded
    dd if=/dev/urandom of=/mnt/file bs=1M count=8 conv=fsync status=none
    echo 1 >/sys/bus/pci/rescan
    umount /mnt
    within 20 "it comes back" test -e /dev/disk/by-id/virtio-drive-1
    btrfs device scan
    mount /dev/vda /mnt
    within 20 "back, it is stale" has pool degraded '.summary | test("missed writes")'
    expect "with no all-clear between" closed_as degraded -
    expect "it is scrubbed as advised" follow_advice pool degraded scrub
    within 20 "and has recovered" closed_as degraded recovered
    within 5 "with no finding left" has_only pool ''
}

check_btrfs_chunks() {
    umount /mnt
    wipe /dev/disk/by-id/virtio-drive-1
    btrfs device scan --forget
    mount -o degraded /dev/vda /mnt
    # New data goes to new chunks only while the mirrored ones are full.
    fallocate --length 1G /mnt/filler
    write_to /mnt/more
    rm /mnt/filler
    sync
    within 20 "mounted without a disk, it has lost no data" has pool degraded '.advice | test("replace")'
    btrfs replace start -BK 2 /dev/vdc /mnt
    expect "btrfs has data with one copy" grep -v '^0' /sys/fs/btrfs/*/allocation/data/single/used_bytes
    within 20 "after the replace, chunks have one copy" has pool degraded '.summary | test("single")'
    expect "they are converted as advised" follow_advice pool degraded balance
    within 20 "which closes it" has_only pool ''
}

check_btrfs_read_only() {
    mount -o remount,ro /mnt
    within 10 "a remount by the admin is only a warning" has pool failed '.severity == "warning"'
    mount -o remount,rw /mnt
    within 10 "until the way back" has_only pool '' '.read_only != "always"'
    set_drive 0 fail
    set_drive 2 fail
    sleep 1
    write_to /mnt/last
    within 20 "read-only after errors, it has failed" has pool failed '.severity == "critical"'
}

printf '[daemon]\ninterval = 1s\nmax_rate = 50\n' >/etc/sheard/sheard.conf
systemctl restart sheard.service
case $1 in
md)
    check_spare
    check_bad_blocks
    check_split_mirror
    check_parity_and_journal
    check_container
    ;;
lvm)
    vgcreate --quiet --yes vg /dev/vd[a-g]
    check_mismatches
    check_repair
    check_cache writecache 5
    check_cache cache 6
    check_dropped_leg
    ;;
btrfs)
    mkdir -p /mnt
    check_btrfs_return
    check_btrfs_chunks
    check_btrfs_read_only
    ;;
esac
