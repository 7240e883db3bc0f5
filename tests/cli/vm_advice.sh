#!/bin/bash
# In the test guest: the real mdadm, LVM and mkfs take every command that advise prints, for each
# level on few disks, with the smallest and the largest chunk.

declare -A tried

new_disk() {
    truncate -s "$2" "/run/disks/$1"
    losetup --find --show "/run/disks/$1"
}

# with_mdadm LEVEL DISKS LAYOUT OPTION...
with_mdadm() {
    mdadm --create /dev/md0 --quiet --run --force --assume-clean --level="$1" --raid-devices="$2" \
        ${3:+"--layout=$3"} "${@:4}" "${members[@]:0:$2}" && udevadm settle && mdadm --stop /dev/md0
}

# with_lvm DISKS OPTION...: the volume must also come out on as many disks.
with_lvm() {
    lvcreate -qy -Zn -L 24M -n volume vg "${@:2}" && udevadm settle &&
        (($(lvs --noheadings -o stripes vg/volume) == $1)) && lvremove -qy vg/volume
}

# try LEVEL DISKS LAYOUT COMMAND...
try() {
    local key=${*:4}
    [[ $4 == mdadm ]] && key=$*
    [[ ${tried[$key]:-} ]] && return
    tried[$key]=1
    case $4 in
    mdadm) expect "$key" with_mdadm "${@:1:3}" "${@:6}" ;;
    lvcreate) expect "$key" with_lvm "$2" "${@:5}" ;;
    pvcreate) expect "$key" "${@:4}" -ffy "$plain" ;;
    mkfs.ext4) expect "$key" "${@:4}" -F "$plain" ;;
    mkfs.xfs) expect "$key" "${@:4}" -f "$plain" ;;
    *) expect "there is a way to try $key" false ;;
    esac
}

# check LEVEL FEWEST_DISKS [LAYOUT]
check() {
    local disks concurrency words
    for ((disks = $2; disks <= 6; disks++)); do
        for concurrency in 1 1000; do
            shearctl advise --level "$1" --disks $disks ${3:+--layout "$3"} --chunk 64 \
                --positioning 12ms --transfer-rate 160M --concurrency $concurrency "$blank" >/tmp/out
            expect "advice for raid$1 $3 on $disks" grep -q "^  mdadm" /tmp/out
            while read -r -u 3 -a words; do
                try "$1" $disks "$3" "${words[@]}"
            done 3< <(sed -n '/^For /,$s/^  //p' /tmp/out)
        done
    done
}

mkdir -p /run/disks
mount -t tmpfs -o size=1500M none /run/disks
for number in 0 1 2 3 4 5; do
    members+=("$(new_disk "member$number" 64M)")
    volumes+=("$(new_disk "volume$number" 64M)")
done
plain=$(new_disk plain 1G)
blank=$(new_disk blank 1G)
vgcreate -q vg "${volumes[@]}"
check 0 2 ""
check 4 2 ""
check 5 2 ""
check 6 4 ""
check 10 2 n2
check 10 2 f2
check 10 3 n3
