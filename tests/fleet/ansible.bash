# `make check-ansible DEB=FILE`: the role, from a host without sheard to a drill that arrives.
set -u
export LC_ALL=C.UTF-8 ANSIBLE_ROLES_PATH=/source/etc/ansible ANSIBLE_NOCOLOR=1 ANSIBLE_PIPELINING=1

# play INTERVAL: its output is in /tmp/play.log.
play() {
    cat >/tmp/play.yml <<END
- hosts: localhost
  connection: local
  gather_facts: false
  vars: {ansible_python_interpreter: /usr/bin/python3}
  roles:
    - role: sheard
      sheard_package_file: /build/vm/ansible/sheard.deb
      sheard_config: {daemon: {interval: $1}, array md1: {device: /dev/md1, ignore: true}}
      sheard_alert_env: {SHEARD_MAIL_TO: "Night's shift <ops@example.org>"}
END
    ansible-playbook -i localhost, /tmp/play.yml </dev/null 2>&1 | tee /tmp/play.log
    return "${PIPESTATUS[0]}"
}

# The guest comes with sheard installed, and with the host's programs but not its list of them.
rm -r /etc/sheard /usr/{,local/}{s,}bin/shear* 2>/dev/null
mkdir -p /var/lib/dpkg/{info,updates} /var/{lib,cache}/apt/{lists,archives}/partial /etc/apt/apt.conf.d /var/log
cp /build/vm/ansible/status /var/lib/dpkg/
printf '#!/bin/sh\nexit 1\n' >/usr/sbin/sendmail
chmod 755 /usr/sbin/sendmail
make_array md0 1 0,1
make_array md1 1 2,3

expect "a hook that cannot send fails the play" fails play 2min
expect "it failed at the drill" prints 'fatal: .*shearctl drill' cat /tmp/play.log
expect "the package is installed" dpkg --status sheard
within 60 "the configuration holds" array_is md0 '.probes.interval_seconds == 120'
expect "an ignored array is not watched" array_is md1 '.error'

printf '#!/bin/sh\n{ echo "$@"; cat; } >>/tmp/mails\n' >/usr/sbin/sendmail
expect "the next play drills again, and passes" play 2min
expect "the mail went to the address that was set" grep -F "Night's shift <ops@example.org>" /tmp/mails
expect "a third play changes nothing" prints 'changed=0 .*failed=0' play 2min
expect "a wrong value is refused" prints 'failed to validate' play soon
expect "and is not written" grep -x 'interval = 2min' /etc/sheard/sheard.conf.d/50-ansible.conf
