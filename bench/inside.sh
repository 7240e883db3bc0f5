#!/bin/bash
# What shearctl learns of the drives and the controller under a hidden array. `make bench-inside` runs
# it in the test guest, on six 7200 rpm drives.

# The members in slot order, which is not that of their names.
order=3,0,5,1,4,2

# show FILTER COMMAND...: prints what the filter picks from the command's JSON.
show() {
    shearctl "${@:2}" --json 2>/dev/null >/tmp/out
    jq --raw-output "def ms: . * 1e5 | round / 100; $1" /tmp/out
}

look_inside() {
    show '.read_policy | "  cached \(.cached), prefetch \(.prefetch_bytes) bytes along the \(.prefetch_scope),"
        + " mirrors balanced \(.mirrors_balanced)"' scan "$1"
}

drives_are_named() {
    local number members=()
    for number in ${order//,/ }; do
        members+=("$(basename "$(drive_path "$number")") drive-$number")
    done
    diff <(printf '%s\n' "${members[@]}") <(jq --raw-output '.drives[] | "\(.name) \(.serial)"' /tmp/out)
}

systemctl stop sheard.service sheard.socket 2>/dev/null

echo "RAID 5 under a loop device"
make_array md0 5 $order --chunk=64 --bitmap=none || exit
loop=$(plain_disk_over /dev/md0)
look_inside "$loop"
expect "the counters name the drive and serial number behind each slot" drives_are_named
show '"  rotation \(.rotation_seconds | ms) ms"' disk "$loop" --slot 2
show '"  positioning \(.positioning_seconds | ms) ms, transfer \(.transfer_bytes_per_second / 1e6 | round) MB/s,"
    + " advised chunk \(.recommended_chunk_bytes / 1024) KiB"' advise "$loop"
losetup --detach "$loop"
remove_array md0

echo "RAID 10 under a loop device"
make_array md0 10 $order --chunk=64 --bitmap=none || exit
look_inside "$(plain_disk_over /dev/md0)"
