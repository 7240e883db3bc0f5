# `make check-vm-incident`: from a slow drive through its failure and replacement to the all-clear,
# with a hot spare and without, and what each alert says on the way. It needs five drives.
set -u

# Each alert so far, as "STATE KIND DRIVE", but for those that a graver one has superseded. The whole
# list is compared, so that a repeat fails as a loss does.
alerts_are() {
    jq -r 'select((.drill or .superseded) | not)
        | "\(.state) \(.finding.kind) \(.finding.drives[0].name)"' /tmp/alerts |
        diff - <(printf '%s\n' "$@")
}

# next_alert SECONDS "STATE KIND DRIVE"...
next_alert() {
    alerts+=("${@:2}")
    within "$1" "the next alerts are: ${*:2}" alerts_are "${alerts[@]}"
}

# alert_says STATE KIND JQ_TEST: of the latest such alert.
alert_says() {
    jq --slurp --exit-status "map(select(.state == \"$1\" and .finding.kind == \"$2\"))
        | map(select(.drill | not)) | last | ($3) or error(tojson)" /tmp/alerts
}

one_thread() {
    jq --slurp --exit-status 'map(select(.drill | not).thread) | unique | length == 1' /tmp/alerts
}

mails_are() {
    prints "^$1\$" grep -c '^Subject: sheard' /tmp/mails
}

rebuild_speed() {
    echo "$1" | tee /proc/sys/dev/raid/speed_limit_m{in,ax} >/dev/null
}

begin() {
    alerts=()
    : >/tmp/alerts
    : >/tmp/mails
    rebuild_speed 100
    within 120 "$1 is learned" is_ok "$1"
}

drill() {
    printf '%s\n' '[daemon]' 'max_rate = 100' 'interval = 1s' >/etc/sheard/sheard.conf
    expect "the service starts" systemctl start sheard
    expect "with no hook, a drill fails" fails shearctl drill

    printf '#!/bin/sh\ncat >>/tmp/alerts\n' >/etc/sheard/alert.d/record
    printf '#!/bin/sh\nexit 1\n' >/usr/local/bin/sendmail
    cp "${top_srcdir:?}/etc/alert-examples/mail" /etc/sheard/alert.d/
    chmod 755 /etc/sheard/alert.d/* /usr/local/bin/sendmail
    expect "it names a hook that fails" prints 'alert.d/mail: failed' shearctl drill
    expect "and so does check" prints '^WARNING: an alert hook fails' shearctl check
    printf '#!/bin/sh\ncat >>/tmp/mails\n' >/usr/local/bin/sendmail
    expect "once that is mended, the drill passes" shearctl drill md0
    expect "it is marked in the mail" grep '^Subject: \[drill\] .* md0 degraded opened' /tmp/mails
    within 10 "and in the journal" prints 'This is a drill' journalctl SHEARD_DRILL=1
}

without_a_spare() {
    begin md0
    set_drive 2 slow 3
    next_alert 120 "opened slow_disk vdc"

    set_drive 2 fail
    within 60 "its failed reads are counted" array_is md0 '.members[2].errors > 0'
    next_alert 60 "opened io_error vdc"
    mdadm --quiet /dev/md0 --fail /dev/vdc
    next_alert 30 "opened degraded vdc"
    expect "it takes the place of the milder ones, and says what to do" alert_says opened degraded \
        '(.replaces | index("io_error")) and .host != "" and (.finding.advice | test("[Rr]eplace"))'

    mdadm --quiet /dev/md0 --remove /dev/vdc --add /dev/vdd
    within 20 "check shows the rebuild in a short line" \
        prints '^CRITICAL: md0 degraded \(vd.\)[^|]*, rebuild [0-9]+%[^|]{0,20}\| arrays=' shearctl check
    rebuild_speed 200000
    next_alert 120 "closed degraded vdd"
    expect "the all-clear names the new drive" alert_says closed degraded '.cause == "replaced"
        and (.finding.summary | test("^Redundancy is back. Slot 2 is .*on drive vdd"))'
    within 120 "md0 is ok" is_ok md0
    expect "no other alert has followed" alerts_are "${alerts[@]}"
    expect "they are one thread" one_thread
    expect "and four mails" mails_are 4
    expect "the old drive's history is kept" prints '^2 .* ms .* vdc' shearctl history md0
    remove_array md0
}

with_a_spare() {
    make_array md1 1 0,1 --bitmap=none --size=200M
    mdadm --quiet /dev/md1 --add-spare /dev/vde
    begin md1
    mdadm --quiet /dev/md1 --fail /dev/vda
    next_alert 30 "opened degraded vda"
    expect "the alert names the dead drive" alert_says opened degraded '.finding.summary | test("vda")'
    rebuild_speed 200000
    next_alert 120 "opened drive_failed vda" "closed degraded vda"
    expect "the all-clear names the spare, and what is left" alert_says closed degraded \
        '(.finding.summary | test("^Redundancy is back.* vde")) and (.finding.advice | test("drive_failed"))'
    expect "the admin learns that no spare is left" alert_says opened drive_failed \
        '.finding.summary + .finding.advice | test("spare")'
    expect "check warns" prints '^WARNING: md1 drive_failed \(vda\)' shearctl check

    expect "a mute begins" shearctl mute md1 --for 1h --note 'changing the drive'
    mdadm --quiet /dev/md1 --remove /dev/vda
    within 120 "with the dead drive out, md1 is ok" is_ok md1
    expect "the mute holds the all-clear back" alerts_are "${alerts[@]}"
    expect "it ends" shearctl unmute
    next_alert 30 "closed drive_failed vda"
    expect "they are one thread" one_thread
}

stopped_while_degraded() {
    mdadm --quiet /dev/md1 --fail /dev/vdb
    next_alert 30 "opened degraded vdb"
    udevadm settle
    mdadm --quiet --stop /dev/md1
    next_alert 30 "opened missing null"
    expect "stopping a degraded array is no all-clear" prints '^CRITICAL: md1' shearctl check
}

make_array md0 5 0,1,2 --chunk=64 --bitmap=none --size=200M
drill
without_a_spare
with_a_spare
stopped_while_degraded
