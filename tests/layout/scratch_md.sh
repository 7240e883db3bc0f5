# shellcheck shell=bash
# Scratch md arrays on loop devices over files of our own. Source it as root in a disposable machine.

scratch_loops=()
scratch_md=

scratch_skip() {
    echo "skipped: $1" >&2
    exit 77
}

scratch_stop() {
    [ -e "/sys/block/$scratch_md/md" ] || return 0
    mdadm --stop --quiet "/dev/$scratch_md"
}

scratch_clean_up() {
    scratch_stop
    [ ${#scratch_loops[@]} = 0 ] || losetup --detach "${scratch_loops[@]}"
    rm -rf "$scratch_dir"
}

# scratch_start SIZE...: one member of each size in scratch_loops, and a free name in scratch_md.
scratch_start() {
    [ "$(id -u)" = 0 ] || scratch_skip "it needs root"
    command -v mdadm >/dev/null || scratch_skip "mdadm is missing"
    modprobe -aq loop md_mod linear raid0 raid1 raid10 raid456 2>/dev/null || true
    [ -e /proc/mdstat ] || scratch_skip "the kernel has no md"
    local size loop number=100
    while [ -e "/sys/block/md$number" ]; do number=$((number + 1)); done
    scratch_md=md$number
    scratch_dir=$(mktemp -d)
    trap scratch_clean_up EXIT
    for size; do
        truncate --size "$size" "$scratch_dir/${#scratch_loops[@]}"
        loop=$(losetup --find --show "$scratch_dir/${#scratch_loops[@]}")
        scratch_loops+=("$loop")
    done
}

# scratch_create LEVEL DISKS [MDADM_OPTION]...
scratch_create() {
    local level=$1 disks=$2 clean=(--assume-clean --bitmap=none)
    shift 2
    case $level in 0 | linear) clean=() ;; esac
    mdadm --create "/dev/$scratch_md" --quiet --run --force --metadata=1.2 "${clean[@]}" \
        --level="$level" --raid-devices="$disks" "$@" "${scratch_loops[@]:0:disks}"
}
