#!/bin/bash
# Runs the five workloads of Weng's thesis on a real md RAID 5, and compares the member commands
# with those of `shearctl replay`. Usage, as root in a disposable machine, whose four drives it
# overwrites: replay_md.sh DRIVE DRIVE DRIVE DRIVE
set -euo pipefail
[ $# = 4 ] || { echo "usage: $0 DRIVE DRIVE DRIVE DRIVE" >&2 && exit 2; }
here=${top_srcdir:-$(dirname "$0")/..}/bench drives=("$@") work=$(mktemp -d)
name=md100 node=/dev/replay-md

mdadm --create /dev/$name --quiet --run --assume-clean --bitmap=none --level=5 --chunk=64 \
    --raid-devices=4 "${drives[@]}"
trap 'mdadm --quiet --stop /dev/$name; rm -rf "$work" $node' EXIT
md=/sys/block/$name/md
mountpoint -q /sys/kernel/debug || mount -t debugfs debugfs /sys/kernel/debug
! command -v udevadm >/dev/null || udevadm settle --timeout=10 2>/dev/null || true
# udev reads a device each time a writer closes it, so fio gets a node that udev does not watch.
cp -a /dev/$name $node
members=()
for drive in "${drives[@]}"; do
    members+=("$(tr : , <"$md/dev-${drive##*/}/block/dev"),$(<"$md/dev-${drive##*/}/offset")")
done

# capture NAME FIO_OPTION...: 30 MiB in aligned chunks, as in the thesis.
capture() {
    local trace=$work/$1 tracer
    echo "Tracing $1" >&2
    # Shrinking the stripe cache and growing it again empties it, all but 17 pages a member.
    echo 17 >$md/stripe_cache_size
    echo "$pages" >$md/stripe_cache_size
    blktrace -a queue -b 2048 -D "$work/raw" /dev/$name "${drives[@]}" >/dev/null &
    tracer=$!
    until [ "$(find "$work/raw" -name '*.blktrace.0' 2>/dev/null | wc -l)" = 5 ]; do
        kill -0 $tracer
        sleep 0.1
    done
    sleep 1
    fio --name="$1" --filename=$node --direct=1 --ioengine=libaio --bs=64k --iodepth="$depth" \
        --randseed="$RANDOM" --output=/dev/null --eta=never "${@:2}"
    sleep 0.5
    kill -INT $tracer
    wait $tracer
    blkparse -D "$work/raw" $name >"$trace.array"
    blkparse -D "$work/raw" "${drives[@]##*/}" >"$trace.members"
    rm -r "$work/raw"
    if grep ' Q ' "$trace.array" | grep -v '\[fio]$' >&2; then
        echo "Another program used the array during $1; its requests are above" >&2
        exit 1
    fi
    shearctl replay --level 5 --disks 4 --chunk 64 --depth "$depth" --cache $((pages * 4 * 4))K \
        --commands "$trace.array" >"$trace.simulated"
}

RANDOM=1
pages=${STRIPE_CACHE_SIZE:-256} depth=${DEPTH:-1}
capture read-double --rw=read --size=15m --loops=2
capture write-double --rw=write --size=15m --loops=2
capture random-read --rw=randread --io_size=30m
capture random-write --rw=randwrite --io_size=30m
capture random-30%-write --rw=randrw --rwmixwrite=30 --io_size=30m
[ -z "${KEEP:-}" ] || cp -r "$work/." "$KEEP"

echo "Linux $(uname -r), stripe_cache_size $pages, depth $depth"
/usr/bin/python3 "$here/replay_jaccard.py" --members "${members[@]}" --traces \
    "$work"/{read-double,write-double,random-read,random-write,random-30%-write}
