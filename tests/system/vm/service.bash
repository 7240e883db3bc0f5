# `make check-vm`: the installed service on real md, from first start through faults to recovery.
# It needs six drives: four for md0, and two for a mirror that has to stay out of it all.
set -u

# only_finding KIND SLOT MEMBER EVIDENCE
only_finding() {
    array_is md0 "[.findings[] | [.kind, .slots, .members, any(.evidence[]; . == \"$4\")]]
        == [[\"$1\", [$2], [\"$3\"], true]]"
}

# The whole list so far, so that a repeat fails as a loss does.
alerts_are() {
    diff <(printf '%s\n' "$@") /tmp/hook.log && diff <(printf '%s\n' "$@") /tmp/unit.log
}

property() {
    systemctl show --value --property "$1" sheard
}

restarted_since() {
    [[ $(property MainPID) != "$1" && $(property SubState) == running ]]
}

configure() {
    printf '%s\n' '[daemon]' 'max_rate = 100' "$@" >/etc/sheard/sheard.conf
}

# Runs a command in a copy of the unit, sandbox and all.
in_sandbox() {
    systemctl cat sheard.service | sed -E '/^(Exec|Type|Watchdog|Restart|User=|(State|Runtime)Dir)/d
        s|^\[Service\]|&\nType=oneshot\nExecStart='"$*|" >/run/systemd/system/sandboxed.service
    systemctl daemon-reload
    systemctl start sandboxed.service
}

install_alerts() {
    cat >/usr/local/bin/record <<'END'
#!/bin/sh
echo $(id -un) $SHEARD_STATE $SHEARD_ARRAY $SHEARD_FINDING $(jq .finding.slots[]?) >>"${1:-/tmp/hook.log}"
END
    chmod 755 /usr/local/bin/record
    ln -s /usr/local/bin/record /etc/sheard/alert.d/
    cat >/etc/systemd/system/record.service <<'END'
[Service]
Type=oneshot
EnvironmentFile=/run/sheard-alert/event.env
StandardInput=file:/run/sheard-alert/event.json
ExecStart=/usr/local/bin/record /tmp/unit.log
[Install]
WantedBy=sheard-alert.target
END
    systemctl enable --quiet record.service
}

healthy() {
    make_array md0 5 0,1,2,3 --chunk=64 --bitmap=internal --size=4G
    make_array md1 1 4,5
    install_alerts
    configure 'interval = 2s'
    journalctl --update-catalog
    expect "the service starts" systemctl enable --now sheard
    within 120 "md0 is learned" is_ok md0
    within 120 "md1 is learned" is_ok md1
    expect "shearctl check exits 0" shearctl check
    expect "test-alert is accepted" shearctl test-alert
    alerts=("root test test")
    within 60 "it reaches the hook and the unit" alerts_are "${alerts[@]}"
}

sandbox() {
    expect "the exposure is at most 2.0" systemd-analyze security --threshold=20 sheard
    expect "the daemon is not root" prints '^Uid:\s+[1-9]' cat "/proc/$(property MainPID)/status"
    expect "the sandbox reads a disk" in_sandbox dd if=/dev/md1 of=/dev/null count=1
    expect "it cannot write one" fails in_sandbox dd if=/dev/zero of=/dev/md1 count=1
    expect "the kernel refused the open" prints 'not permitted' journalctl --unit sandboxed
    setpriv --reuid=nobody --regid=disk --clear-groups \
        curl -s --max-time 10 --unix-socket /run/sheard-alert.sock http://localhost/
    within 30 "another member of the disk group cannot send alerts" prints 'only root and sheard' \
        journalctl --unit sheard-alert
}

reload() {
    local pid
    pid=$(property MainPID)
    configure 'intervall = 1s'
    expect "a bad reload fails" fails systemctl reload sheard
    within 10 "the journal names the line" prints 'sheard.conf:3: ' journalctl --unit sheard
    configure 'interval = 1s'
    expect "a good reload works" systemctl reload sheard
    expect "the daemon stayed" test "$(property MainPID)" = "$pid"
    within 5 "so did the baseline" is_ok md0
}

slow() {
    set_drive 2 slow 2
    within 120 "a slow drive is found" only_finding slow_disk 2 vdc timing
    alerts+=("root opened md0 slow_disk 2")
    within 60 "it is alerted" alerts_are "${alerts[@]}"
    set_drive 2 ok
    within 180 "the finding closes" is_ok md0
    alerts+=("root closed md0 slow_disk 2")
    within 180 "that is alerted" alerts_are "${alerts[@]}"
}

degraded() {
    mdadm --quiet /dev/md0 --fail /dev/vdb
    within 5 "the kernel's word on a failed member is reported" only_finding degraded 1 vdb kernel
    within 120 "timing finds it too" only_finding degraded 1 vdb timing
    alerts+=("root opened md0 degraded 1")
    within 60 "it is alerted" alerts_are "${alerts[@]}"
    expect "/health is 503" prints '^HTTP/1.1 503' curl -si http://127.0.0.1:10473/health
    expect "systemctl status names it" prints 'md0.*degraded|degraded.*md0' property StatusText
    expect "journalctl -x explains it" prints 'Replace the disk and let the array rebuild' \
        journalctl -x SHEARD_FINDING=degraded
}

restarts() {
    local pid
    pid=$(property MainPID)
    kill -KILL "$pid"
    within 60 "a killed daemon is restarted" restarted_since "$pid"

    mkdir /run/systemd/system/sheard.service.d
    printf '[Service]\nWatchdogSec=10s\nWatchdogSignal=SIGKILL\n' \
        >/run/systemd/system/sheard.service.d/short.conf
    systemctl daemon-reload
    systemctl stop sheard
    systemctl start sheard.socket
    within 60 "a request to the socket starts it" array_is md0 '.status == "critical"'
    pid=$(property MainPID)
    sleep 12
    expect "it feeds the watchdog" test "$(property MainPID)" = "$pid"
    kill -STOP "$pid"
    within 60 "the watchdog restarts a frozen daemon" restarted_since "$pid"
    rm -r /run/systemd/system/sheard.service.d
    expect "no restart repeated an alert" alerts_are "${alerts[@]}"
}

recovery() {
    systemctl kill --signal=KILL sheard-alert
    mdadm --quiet /dev/md0 --remove /dev/vdb --re-add /dev/vdb
    within 180 "the array recovers" is_ok md0
    alerts+=("root closed md0 degraded 1")
    within 180 "that is alerted, and nothing else ever was" alerts_are "${alerts[@]}"
    expect "mdadm can stop a watched array" mdadm --stop /dev/md1
    expect "the service stops" systemctl stop sheard.socket sheard
    expect "it ended cleanly" test "$(property Result)" = success
}

healthy
sandbox
reload
slow
degraded
restarts
recovery
