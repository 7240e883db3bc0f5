#!/bin/bash
# What admins do to real md and LVM on purpose, and what the kernel tells of it. The argument is
# md or lvm. `make check-vm-host` runs both.

get() {
    curl --silent "http://127.0.0.1:10473/$1" | jq --exit-status "($2) or error(tojson)"
}

array() {
    get "arrays/$1" "$2"
}

has_only() {
    array "$1" "[.findings[].kind] == [$2] and (${3:-true})"
}

no_events() {
    get events '.events == []'
}

closed_as() {
    get events "first(.events[] | select(.finding.kind == \"$1\")) | .cause == \"$2\""
}

# sync_speed KIB_PER_SECOND
sync_speed() {
    echo "$1" >/proc/sys/dev/raid/speed_limit_min
    echo "$1" >/proc/sys/dev/raid/speed_limit_max
}

# works ARRAY ACTION: it is seen at that work with no finding, and is then hurried to its end.
works() {
    within 20 "$1: $2 is no finding" has_only "$1" '' ".activity.action == \"$2\""
    sync_speed 500000
    within 60 "$1: it ends" has_only "$1" '' '.activity == null'
    sync_speed 1000
}

check_md_changes() {
    mdadm --create /dev/md0 --quiet --run --level=5 --raid-devices=3 /dev/vd[abc]1
    within 20 "a build has progress, speed and time left" array md0 \
        '.activity | .progress > 0 and .bytes_per_second > 0 and .eta_seconds > 0'
    works md0 rebuild
    mdadm --quiet /dev/md0 --add /dev/vdd1 --replace /dev/vdb1
    works md0 rebuild
    mdadm --quiet /dev/md0 --remove failed --add /dev/vde1
    mdadm --quiet --grow /dev/md0 --level=6 --raid-devices=4 --layout=preserve
    works md0 rebuild
    remove_array md0
    mdadm --zero-superblock /dev/vdb1

    mdadm --create /dev/md1 --quiet --run --level=0 --raid-devices=2 /dev/vd[ab]1
    within 20 "a RAID 0 is found" has_only md1 ''
    mdadm --quiet --grow /dev/md1 --raid-devices=3 --add /dev/vdc1
    works md1 reshape
    within 20 "it is a RAID 0 again" has_only md1 '' '.geometry.level == "raid0"'
    mdadm --quiet --grow /dev/md1 --level=10 --add /dev/vd[def]1
    works md1 rebuild
    mdadm --quiet --grow /dev/md1 --level=0
    within 20 "shedding its mirrors is no loss" has_only md1 '' '.geometry.level == "raid0"'
    remove_array md1
    sleep 7
    expect "none of that, nor stopping, was an event" no_events
}

check_md_facts() {
    local md=/sys/block/md2/md
    sync_speed 500000
    mdadm --create /dev/md2 --quiet --run --level=5 --raid-devices=3 /dev/vd[abc]1
    mdadm --wait /dev/md2
    within 20 "a member has its drive" array md2 '.members[1].drive.serial == "drive-1"'
    expect "new on a stopped array's drives, it is no event" no_events
    dd if=/dev/urandom of=/dev/vdb1 bs=4k count=1 seek=5000 oflag=direct status=none
    echo check >$md/sync_action
    within 30 "bad parity is found" has_only md2 '"inconsistent"' '.mismatches == 8'
    echo repair >$md/sync_action
    within 30 "and repaired" has_only md2 '' '.last_scrub != null'
    echo 3 >$md/dev-vdc1/errors
    echo 30000 8 >$md/dev-vdc1/bad_blocks
    within 5 "new errors are a finding" has_only md2 '"member_errors"' \
        '.members[2] | .errors == 3 and .bad_blocks == 8'
    within 10 "that can be accepted" shearctl accept md2
    within 5 "and then closes as such" closed_as member_errors accepted
    mdadm --quiet /dev/md2 --add /dev/vdd1 --fail /dev/vdd1
    within 5 "a failed spare is a finding" has_only md2 '"spare_failed"' \
        '.spares[0] | .state == "failed" and .drive.name == "vdd"'
    mdadm --quiet /dev/md2 --remove failed --fail /dev/vdc1
    within 5 "a member fails" has_only md2 '"degraded"' '.members[2].state == "failed"'
    mdadm --quiet /dev/md2 --remove failed --add /dev/vde1
    within 30 "and is replaced" closed_as degraded replaced
    mdadm --readonly /dev/md2
    within 5 "read-only is shown" has_only md2 '' '.read_only == "always"'

    systemctl stop sheard.service
    set_drive 0 hang
    dd if=/dev/vda of=/dev/null count=1 iflag=direct status=none &
    expect "it starts beside a hung disk" timeout 20 systemctl start sheard.service
    within 10 "and knows the last scrub" array md2 '.last_scrub != null'
    set_drive 0 ok
    wait $!

    systemctl stop sheard.service
    mdadm --quiet --stop /dev/md2
    mdadm --quiet --incremental /dev/vda1
    systemctl start sheard.service
    within 15 "it comes back inactive" get arrays '[.arrays[].findings[].kind] == ["failed"]'
    expect "forget ends the matter" shearctl forget md2
    expect "and says so" closed_as failed forgotten
}

lvm_quietly() {
    lvm "$1" --quiet --quiet --yes "${@:2}"
}

check_lvm_changes() {
    lvm_quietly lvcreate --size 48M --name data vg /dev/vda1
    lvm_quietly lvconvert --mirrors 1 vg/data /dev/vdb1
    within 20 "a new leg has progress and speed" array vg-data \
        '.activity | .progress != null and .bytes_per_second > 0'
    works vg-data rebuild
    lvm_quietly lvconvert --replace /dev/vdb1 vg/data /dev/vdc1
    works vg-data rebuild
    lvm_quietly lvconvert --splitmirrors 1 --trackchanges vg/data
    within 10 "a leg that is split off is no loss" has_only vg-data '' '.geometry.disks == 1'
    lvm_quietly lvconvert --merge vg/data_rimage_1
    within 20 "nor is its return" has_only vg-data '' '.geometry.disks == 2 and .activity == null'
    lvm_quietly lvconvert --mirrors 2 vg/data /dev/vde1
    works vg-data rebuild
    lvm_quietly lvconvert --splitmirrors 1 --name copy vg/data /dev/vda1
    within 20 "nor is a first leg that leaves for good" has_only vg-data '' \
        '.geometry.disks == 2 and .probes.paused == null'
    lvm_quietly lvremove vg/copy
    lvm_quietly lvcreate --snapshot --size 8M --name snap vg/data
    sleep 3
    within 10 "a snapshot changes nothing" get arrays \
        '[.arrays[] | [.name, .geometry.level]] == [["vg-data", "raid1"]]'
    lvm_quietly lvremove vg/snap
    lvm_quietly pvmove --interval 1 /dev/vdc1 /dev/vdd1
    within 10 "pvmove gives a slot another drive" array vg-data '.members[0].drive.name == "vdd"'
    lvm_quietly lvconvert --type raid5 vg/data
    lvm_quietly lvconvert --stripes 2 vg/data
    works vg-data reshape
    within 240 "and is timed to its new end" has_only vg-data '' '.status == "ok"'
    lvm_quietly lvremove vg/data

    lvm_quietly lvcreate --stripes 2 --size 64M --name stripes vg /dev/vd[ab]1
    within 20 "stripes are found" array vg-stripes '.geometry.disks == 2'
    lvm_quietly pvmove --interval 1 /dev/vdb1 /dev/vdc1
    within 20 "and followed by pvmove" array vg-stripes '.members[1].drive.name == "vdc"'
    lvm_quietly lvremove vg/stripes

    lvm_quietly lvcreate --type mirror --mirrors 1 --mirrorlog core --monitor n --size 20M \
        --name old vg /dev/vd[ab]1
    within 20 "an old mirror is found" array vg-old '.geometry.disks == 2'
    lvm_quietly lvconvert --interval 1 --mirrors 2 --mirrorlog core vg/old /dev/vdc1
    within 20 "and gains a leg" array vg-old '.geometry.disks == 3'
    lvm_quietly lvconvert --mirrors 0 vg/old /dev/vd[bc]1
    within 20 "made linear, it is let go" get arrays '.arrays == []'
    expect "none of that was an event" no_events

    lvm_quietly lvconvert --interval 1 --type mirror --mirrors 1 --mirrorlog core vg/old /dev/vdb1
    lvm_quietly lvchange --monitor n vg/old
    within 20 "it is a mirror again" array vg-old '.geometry.disks == 2'
    set_drive 1 fail
    within 20 "its dead leg is named by its drive" array vg-old \
        'any(.findings[]; .kind == "degraded" and (.summary | test("on drive vdb")))'
    lvm_quietly lvconvert --repair --use-policies vg/old
    systemctl restart sheard.service
    within 30 "dropped as dmeventd would, the leg stays a loss" array vg-old \
        '[.findings[].kind] - ["io_error"] == ["degraded"] and .geometry.disks == 1'
    within 10 "that can be accepted" shearctl accept vg-old
    within 10 "and then closes as such" closed_as degraded accepted
}

for drive in /dev/vd[a-f]; do
    echo ,100M | sfdisk --quiet "$drive"
done
udevadm settle
modprobe md_mod
sync_speed 1000
printf '[daemon]\ninterval = 1s\nmax_rate = 50\nwhen_idle = probe\n' >/etc/sheard/sheard.conf
systemctl restart sheard.service
if [[ $1 == md ]]; then
    check_md_changes
    check_md_facts
else
    vgcreate --quiet --yes vg /dev/vd[a-f]1
    check_lvm_changes
fi
