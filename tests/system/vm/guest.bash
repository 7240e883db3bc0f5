# What a script in the test guest can call. Drives are numbered from 0, which is /dev/vda.

# drive_path N
drive_path() {
    local letters=abcdefghijklmnopqrstuvwx
    echo "/dev/vd${letters:$1:1}"
}

# set_drive N ok | slow FACTOR | hang | fail
set_drive() {
    echo "${*:2}" >"/exchange/faults/new"
    mv /exchange/faults/new "/exchange/faults/$1"
}

# make_array NAME LEVEL N,N,... [MDADM_OPTION...]: a clean array, with no first resync.
make_array() {
    local number members=()
    for number in ${3//,/ }; do
        members+=("$(drive_path "$number")")
    done
    mdadm --create "/dev/$1" --quiet --run --assume-clean --level="$2" \
        --raid-devices=${#members[@]} "${@:4}" "${members[@]}"
    udevadm settle
}

# remove_array NAME: stops it and wipes its members' superblocks.
remove_array() {
    local members=("/sys/block/$1/md/dev-"*)
    udevadm settle
    mdadm --quiet --stop "/dev/$1"
    mdadm --zero-superblock "${members[@]/#*dev-//dev/}"
}

# plain_disk_over DEVICE [LOSETUP_OPTION...]: prints a disk that shows nothing of the array below.
plain_disk_over() {
    losetup --find --show --direct-io=on "${@:2}" "$1"
}

# expect DESCRIPTION COMMAND...: prints a verdict, and ends the script if the command fails.
expect() {
    within 0 "$@"
}

# within SECONDS DESCRIPTION COMMAND...: the same, but the command has that long to succeed.
within() {
    local start=$SECONDS output
    until output=$("${@:3}" 2>&1); do
        if ((SECONDS - start >= $1)); then
            printf 'FAIL: %s\n%s\n' "$2" "$output"
            journalctl --lines 40 --unit 'sheard*'
            exit 1
        fi
        sleep 1
    done
    echo "PASS: $2 ($((SECONDS - start)) s)"
}

# array_is NAME JQ_TEST: asks the daemon.
array_is() {
    local state
    state=$(curl -sS "http://127.0.0.1:10473/arrays/$1")
    echo "$state"
    [[ $state ]] && jq -e "$2" <<<"$state" >/dev/null
}

is_ok() {
    array_is "$1" '.status == "ok" and .findings == []'
}

# prints PATTERN COMMAND...
prints() {
    local output
    output=$("${@:2}" 2>&1)
    echo "$output"
    grep -qE -- "$1" <<<"$output"
}

fails() {
    ! "$@"
}
