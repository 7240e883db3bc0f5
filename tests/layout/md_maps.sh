#!/bin/bash
# Holds the layout maps against the kernel's md: every block, copy and parity of small arrays.
# Usage, as root in a disposable machine: md_maps.sh PATH_OF_md_map_check
set -eu
checker=$1
# shellcheck source=tests/layout/scratch_md.sh
. "$(dirname "$0")/scratch_md.sh"

# Unequal members give RAID 0 its zones; the other levels use the size of the smallest.
scratch_start 1400K 1800K 1300K 1600K 1800K 1500K 1700K
md=/sys/block/$scratch_md/md
passed=0 failed=0

# verify LEVEL LAYOUT DISKS
verify() {
    local members=() loop start size chunk layout optimal
    read -r size <"$md/component_size"
    read -r chunk <"$md/chunk_size"
    read -r layout <"$md/layout"
    read -r optimal <"$md/../queue/optimal_io_size"
    for loop in "${scratch_loops[@]:0:$3}"; do
        read -r start <"$md/dev-${loop##*/}/offset"
        case $1 in 0 | linear) read -r size <"$md/dev-${loop##*/}/size" ;; esac
        members+=("$loop" $((start * 512)) $((size * 1024)))
    done
    if "$checker" "/dev/$scratch_md" "$1" "$2" "$layout" "$chunk" "$optimal" "${members[@]}"; then
        passed=$((passed + 1))
    else
        echo "FAIL: level $1, layout $2, $3 disks"
        failed=$((failed + 1))
    fi
    scratch_stop
}

# check LEVEL LAYOUT DISKS [MDADM_OPTION]...
check() {
    local layout=(--layout="$2")
    [ "$2" != none ] || layout=()
    scratch_create "$1" "$3" "${layout[@]}" "${@:4}"
    verify "$1" "$2" "$3"
}

# check_by_number NAME NUMBER DISKS: a RAID 10 that mdadm has no word for, built through sysfs.
check_by_number() {
    local slot loop
    [ -e "$md" ] || echo "$scratch_md" >/sys/module/md_mod/parameters/new_array
    echo none >"$md/metadata_version"
    echo raid10 >"$md/level"
    echo "$3" >"$md/raid_disks"
    echo $(($2)) >"$md/layout"
    echo 16384 >"$md/chunk_size"
    echo 304 >"$md/component_size"
    echo none >"$md/resync_start"
    for ((slot = 0; slot < $3; slot++)); do
        loop=${scratch_loops[slot]##*/}
        cat "/sys/block/$loop/dev" >"$md/new_dev"
        echo "$slot" >"$md/dev-$loop/slot"
    done
    echo active >"$md/array_state"
    verify 10 "$1" "$3"
}

! grep -q linear /proc/mdstat || check linear none 3
for layout in original alternate; do
    check 0 $layout 7 --chunk=16
    check 0 $layout 4 --chunk=24
done
check 1 none 3
check 4 none 4 --chunk=16
check 5 ls 2 --chunk=16
for layout in la ra ls rs parity-first parity-last ddf-{zero-restart,N-restart,N-continue}; do
    check 5 "$layout" 5 --chunk=16
    check 6 "$layout" 4 --chunk=8
    check 6 "$layout" 7 --chunk=16
done
for layout in {{left,right}-{a,}symmetric,parity-first}-6; do
    check 6 "$layout" 6 --chunk=16
done
for layout in {n,f,o}{2,3}; do
    for disks in 3 4 7; do check 10 "$layout" $disks --chunk=16; done
done
for disks in 4 5 7; do
    check_by_number f2-sets2 0x40201 $disks
    check_by_number o2-sets2 0x50201 $disks
    check_by_number n2f2 0x202 $disks
done
check_by_number f3-sets2 0x40301 7
check_by_number f2-sets1 0x20201 7

echo "$passed arrays match their map, $failed do not"
[ $failed = 0 ]
