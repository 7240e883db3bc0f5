# `make check-vm-collect`: the collector's units under systemd, with a stand-in for perccli.
# It needs three drives, and the packages smartmontools and dmsetup.
set -u
tool=/opt/MegaRAID/perccli/perccli64
reports=/run/sheard-collect

# stand_in COMMANDS: each call of the tool runs these first.
stand_in() {
    mkdir -p "${tool%/*}"
    cat >"$tool.new" <<END
#!/bin/sh
$1
echo '{"Controllers": [{"Command Status": {"Controller": 0, "Status": "Success"}, "Response Data": {'
[ "\$1" = /call ] && echo '"Basics": {"Controller": 0, "Model": "PERC H730"},
    "Status": {"Controller Status": "Optimal"},
    "VD LIST": [{"DG/VD": "0/7", "TYPE": "RAID1", "State": "Optl"}],
    "PD LIST": [{"EID:Slt": "32:0", "DID": 0, "State": "Onln", "DG": 0},
                {"EID:Slt": "32:1", "DID": 1, "State": "Onln", "DG": 0}]'
echo '}}]}'
END
    chmod 755 "$tool.new"
    mv "$tool.new" "$tool"
}

shows_the_volume() {
    setpriv --reuid=nobody shearctl controllers --json | tee /dev/stderr |
        jq -en 'input | [.volumes[] | [.id, .level, .state]] == [["7", "raid1", "optimal"]]'
}

last_run() {
    systemctl show --value --property ExecMainStartTimestampMonotonic sheard-collect
}

ran_since() {
    [[ $(last_run) != "$1" ]] && ! systemctl is-active sheard-collect | grep activating
}

starting_is_enough() {
    make_array md0 1 0,1
    modprobe scsi_debug
    dmsetup create stuck --table '0 2048 linear /dev/vdc 0'
    stand_in :
    expect "the service starts" systemctl start sheard
    within 60 "the reports are saved" test -s $reports/perccli-direct-drives.json
    expect "shearctl shows the volume" shows_the_volume
    within 60 "the real smartctl works in the sandbox" grep serial_number $reports/smartctl-sda.json
    expect "so does dmsetup" grep '^stuck: 0 2048 linear' $reports/dmsetup-status.txt
    expect "the timer is set" prints ' left ' systemctl list-timers sheard-collect.timer
}

sandbox() {
    # shellcheck disable=SC2016 # the stand-in expands these
    stand_in 'try() { "$@" 2>/dev/null && echo "can $*"; }
        try dd if=/dev/vdc of=/dev/null count=1; try dd if=/dev/zero of=/dev/vdc count=1
        try mknod /dev/node c 1 3; try cp /dev/null /dev/node; rm -f /dev/node
        try touch log; try touch /var/log/log; try touch /etc/file; try mount -t tmpfs x /mnt
        try curl -so /dev/null http://127.0.0.1:10473/; exit 0'
    systemctl start sheard-collect
    expect "a tool can ask and log, and no more" diff $reports/perccli-drives.json <(
        printf 'can %s\n' 'dd if=/dev/vdc of=/dev/null count=1' 'mknod /dev/node c 1 3' \
            'cp /dev/null /dev/node' 'touch log' 'touch /var/log/log')
    expect "its logs are thrown away" test ! -e /var/log/log
}

early_runs() {
    local before
    stand_in :
    before=$(last_run)
    touch /run/sheard/collect-now
    within 70 "a request brings a run forward" ran_since "$before"
    before=$(last_run)
    touch /run/sheard/collect-now
    sleep 10
    expect "a second request waits" fails ran_since "$before"
    within 70 "but is not lost" ran_since "$before"
}

# A read of a suspended device waits in the kernel, where no signal ends it.
hung_tool() {
    dmsetup suspend stuck
    stand_in 'exec dd if=/dev/mapper/stuck of=/dev/null iflag=direct count=1'
    systemctl restart sheard
    within 30 "the tool hangs" pgrep -x dd
    mdadm --quiet /dev/md0 --fail /dev/vdb
    within 10 "a failed member is found meanwhile" array_is md0 '.findings[0].kind == "degraded"'
    within 90 "the tool is given up" prints 'timed out' shearctl controllers
    expect "the journal says so" prints 'timed out' journalctl --unit sheard-collect
    within 60 "the run ends all the same" ran_since 0
    systemctl start sheard-collect 2>/dev/null
    expect "the tool is not started twice" prints 'still hangs' shearctl controllers
    stand_in :
    dmsetup resume stuck
    within 30 "the tool ends" fails pgrep -x dd
    systemctl start sheard-collect
    expect "then it is asked again" shows_the_volume
}

turning_it_off() {
    printf '[daemon]\ncollect = no\n' >/etc/sheard/sheard.conf
    systemctl restart sheard
    within 70 "collect = no removes the reports" fails compgen -G "$reports/*"
    systemctl stop sheard
    within 10 "the timer stops with the daemon" fails systemctl is-active sheard-collect.timer
}

starting_is_enough
sandbox
early_runs
hung_tool
turning_it_off
