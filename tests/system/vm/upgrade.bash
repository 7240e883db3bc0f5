# Part of tests/system/packages: upgrades a released .deb that has learned an array and alerted a
# fault, purges it, and then runs the main job on a fresh install. It needs six drives.
set -u

# The guest has the host's libraries, but no record of them.
install_deb() {
    dpkg --force-unsafe-io --force-depends --force-confold --install /build/packages/"$1"/sheard_*.deb
}

get() {
    curl -fsS "http://127.0.0.1:10473$1" | jq -cS "$2"
}

# What an upgrade must keep, in the fields that every release has.
remembered() {
    get /events '[.events[] | [.id, .time, .state, .array, .finding.kind]]'
    get /arrays/md0 '[.findings[] | [.kind, .slots, .since]]'
    get /arrays/md1/profile .baseline
    get /arrays/md1/history '[.members[].minutes[0].time]'
    cat /tmp/alerts /etc/sheard/sheard.conf
}

upgrade() {
    rm -f /usr/sbin/policy-rc.d
    make_array md0 5 0,1,2 --chunk=64 --size=4G
    make_array md1 0 3,4,5 --chunk=64
    expect "the released package installs" install_deb old
    printf '[daemon]\nmax_rate = 100\ninterval = 2s\n' >/etc/sheard/sheard.conf
    # shellcheck disable=SC2016 # the hook expands these
    printf '#!/bin/sh\necho $SHEARD_STATE $SHEARD_FINDING >>/tmp/alerts\n' >/etc/sheard/alert.d/record
    chmod 755 /etc/sheard/alert.d/record
    systemctl restart sheard
    within 180 "it learns md0" is_ok md0
    within 180 "it learns md1" is_ok md1
    mdadm --quiet /dev/md0 --fail /dev/vdb
    within 60 "it alerts a failed member" grep 'opened degraded' /tmp/alerts
    remembered >/out/before

    expect "the new package installs over it" install_deb new
    within 30 "the new daemon runs" cmp /usr/sbin/sheard \
        "/proc/$(systemctl show --value --property MainPID sheard)/exe"
    within 10 "md1 is ok without learning" is_ok md1
    sleep 10
    remembered >/out/after
    expect "its state and settings are kept, and no alert repeats" diff /out/{before,after}
    expect "no file was set aside" fails compgen -G '/var/lib/sheard/*damaged*'
    expect "the collector's timer runs" systemctl is-active sheard-collect.timer
    expect "no unit has failed" fails systemctl is-failed 'sheard*'

    expect "the package purges" dpkg --purge sheard
    expect "nothing of it runs" fails systemctl is-active 'sheard*'
    expect "its state is gone" test ! -e /var/lib/private/sheard
    rm -r /etc/sheard
    remove_array md0
    remove_array md1
    mdadm --zero-superblock /dev/vdb 2>/dev/null
}

upgrade
expect "the new package installs afresh" install_deb new
systemctl stop sheard
# shellcheck source=service.bash
source /source/tests/system/vm/service.bash
