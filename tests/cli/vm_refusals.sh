#!/bin/bash
# In the test guest, on four drives: write probes refuse every device whose blocks are in use.

# refused WORDS DEVICE. With no terminal to say yes, a device that passes is not written either.
refused() {
    ! shearctl scan --write-probes "$2" </dev/null 2>/tmp/err 7<&- &&
        cat /tmp/err && grep -q "$1" /tmp/err
}

passes() {
    udevadm settle
    refused "nothing was written" "$1"
}

check_array() {
    local loop
    mkfs.ext4 -q /dev/md0 16M
    mount /dev/md0 /mnt
    expect "a mounted array is refused" refused mounted /dev/md0
    loop=$(plain_disk_over /dev/md0)
    expect "so is a loop device over it" refused "md0, which lies under it, is in use" "$loop"
    umount /mnt
    expect "an array under a loop device is refused" refused "backs the loop device" /dev/md0
    expect "the loop device itself passes" passes "$loop"
    exec 7<>/dev/vdb
    expect "a writer far below is refused" refused "has vdb, .* open for writing" "$loop"
    losetup -d "$loop"
    expect "so is one on a member" refused "has vdb, .* open for writing" /dev/md0
    exec 7</dev/vdb
    expect "a reader on a member is no reason" passes /dev/md0
    expect "the warning names what was not checked" grep -q SAN /tmp/err
    exec 7</dev/md0
    expect "an array that a process has open is refused" refused "has it open" /dev/md0
    exec 7<&-
    expect "a member is refused" refused "held by md" /dev/vda
    loop=$(plain_disk_over /dev/vda)
    expect "a loop device on a member is refused" refused "vda, .* backs the loop" /dev/md0
    losetup -d "$loop"
}

check_deleted_file() {
    local loop
    truncate -s 64M /tmp/image
    loop=$(losetup --find --show /tmp/image)
    exec 7<>/tmp/image
    rm /tmp/image
    expect "a writer on a loop's deleted file is refused" refused "has the backing of" "$loop"
    exec 7<&-
    losetup -d "$loop"
}

check_exports() {
    local device space=/sys/kernel/config/nvmet/subsystems/test/namespaces/1
    local store=/sys/kernel/config/target/core/fileio_0/test
    modprobe -a nvmet target_core_file
    mountpoint -q /sys/kernel/config || mount -t configfs none /sys/kernel/config
    mkdir -p $space
    for device in md0 vdc; do
        echo -n "/dev/$device" >$space/device_path
        echo 1 >$space/enable
        expect "nvmet's export of $device is refused" refused "exported by nvmet" /dev/md0
        echo 0 >$space/enable
        mkdir -p $store
        echo "fd_dev_name=/dev/$device" >$store/control
        echo 1 >$store/enable
        expect "LIO's export of $device is refused" refused "exported by LIO" /dev/md0
        rmdir $store
    done
    expect "with the exports off it passes" passes /dev/md0
}

check_volumes() {
    vgcreate -q vg /dev/vdd
    lvcreate -qy -L 128M -n one vg
    lvcreate -qy -L 128M -n two vg
    mkfs.ext4 -q /dev/vg/two 16M
    mount /dev/vg/two /mnt
    expect "a volume beside a mounted one passes" passes /dev/vg/one
    umount /mnt
    dmsetup create by-hand --table "0 8192 linear /dev/vdd 2048"
    expect "a second table over its disk is refused" refused "may map the same blocks" /dev/vg/one
    dmsetup remove --retry by-hand
}

# scsi_debug's two hosts share one store and one WWID.
check_paths() {
    modprobe -a sd_mod sg
    modprobe scsi_debug add_host=2 vpd_use_hostno=0 dev_size_mb=128 num_parts=2
    within 30 "two paths are there" test -b /dev/sda2 -a -b /dev/sdb2
    expect "an unused path passes" passes /dev/sda
    mkfs.ext4 -q /dev/sdb2 16M
    mount /dev/sdb2 /mnt
    expect "a mount by the other path is refused" refused "sdb, another path to sda, is in use" /dev/sda
    expect "also for the partition" refused "sdb2, another path to sda2, is in use" /dev/sda2
    expect "the other partition passes" passes /dev/sda1
    umount /mnt
    exec 7<>/dev/sdb
    expect "a writer on the other path is refused" refused "has sdb, another path" /dev/sda
    exec 7<>/dev/sg1
    expect "so is one on its sg device" refused "passthrough device" /dev/sda
    exec 7<&-
}

check_container() {
    mdadm --create /dev/md9 --quiet --run --metadata=ddf --raid-devices=2 /dev/vda /dev/vdb
    mdadm --create /dev/md8 --quiet --run --assume-clean --level=1 --raid-devices=2 --size=64M /dev/md9
    within 30 "mdmon runs" grep -qsx mdmon /proc/[0-9]*/comm
    expect "mdmon is no reason" passes /dev/md8
}

mkdir -p /mnt
make_array md0 5 0,1,2 --chunk=64 --size=256M
check_array
check_deleted_file
check_exports
remove_array md0
check_volumes
check_paths
check_container
