#!/bin/bash
# What RAID 5 gains from writes that cover whole stripes. `make bench-full-stripe` runs it in the
# test guest: random direct writes of one stripe's size, from three starting points.

chunk_kib=64
stripe_kib=$((4 * chunk_kib))

# measure DEPTH SHIFT_KIB: prints MiB a second, and the bytes that the members read for each one written.
measure() {
    local before after result
    before=$(cat /sys/block/vd[a-e]/stat | awk '{ sum += $3 } END { print sum }')
    result=$(fio --name=write --filename=/dev/md0 --rw=randwrite --direct=1 --ioengine=libaio \
        --bs=${stripe_kib}k --offset="$2k" --iodepth="$1" --norandommap --randseed=1 \
        --time_based --runtime=8 --minimal)
    after=$(cat /sys/block/vd[a-e]/stat | awk '{ sum += $3 } END { print sum }')
    awk -F';' -v read_kib=$(((after - before) / 2)) \
        '{ printf "%8.1f %22.2f\n", $48 / 1024, read_kib / $47 }' <<<"$result"
}

systemctl stop sheard.service sheard.socket 2>/dev/null
make_array md0 5 0,1,2,3,4 --chunk=$chunk_kib --bitmap=none || exit
printf '%-6s %-20s %8s %22s\n' depth start MiB/s 'bytes read per written'
for depth in 1 8; do
    printf '%-6s %-20s %s\n' $depth 'on a stripe' "$(measure $depth 0)" \
        $depth 'on a chunk' "$(measure $depth $chunk_kib)" \
        $depth 'inside a chunk' "$(measure $depth 36)"
done
