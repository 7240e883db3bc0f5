#!/bin/bash
# Usage, as root: ansible.sh DEB. Runs the role from a host without sheard to a drill that arrives.
# The host is a throwaway overlay of this one, with no network, no block device and an empty /sys.
# It has no systemd either: a stand-in for systemctl starts the daemon and the hooks' runner.
set -eu
if [[ $1 != --inside ]]; then
    work=$(mktemp -d)
    trap 'rmdir "$work"' EXIT
    unshare --mount --net --pid --fork --kill-child "$0" --inside "$1" "$work"
    exit
fi

root=$3/root
mount -t tmpfs tmpfs "$3"
mkdir "$3"/{root,upper,work}
mount -t overlay overlay -o "lowerdir=/,upperdir=$3/upper,workdir=$3/work" "$root"
for folder in dev sys run tmp; do
    mount -t tmpfs tmpfs "$root/$folder"
done
mount -t proc proc "$root/proc"
mkdir -p "$root"/{dev/shm,sys/class/block,run/sheard}
cp -a /dev/{null,urandom} "$root/dev"
cp -r "$(dirname "$0")/../../etc/ansible/sheard" "$root/tmp"
cp "$2" "$root/tmp/sheard.deb"

cat >"$root/usr/local/sbin/systemctl" <<'END'
#!/usr/bin/python3
import pathlib, socket, subprocess, sys
verb, unit = [word for word in sys.argv[1:] if word[0] != "-"][:2]
pid = pathlib.Path(f"/run/{unit}.pid")
if verb == "show":
    print(f"LoadState=loaded\nActiveState={'active' if pid.exists() else 'inactive'}")
elif verb == "is-enabled":
    print("enabled")
elif verb in ("start", "restart") and unit in ("sheard", "sheard-alert"):
    assert not pid.exists(), "this stand-in starts each unit once"
    command, passed = "exec sheard --listen 0.0.0.0:0", subprocess.DEVNULL
    if unit == "sheard-alert":
        def setting(suffix, key):
            text = pathlib.Path(f"/lib/systemd/system/{unit}.{suffix}").read_text()
            return text.split(f"\n{key}=")[1].split("\n")[0]
        passed = socket.create_server(setting("socket", "ListenStream"), family=socket.AF_UNIX)
        command = ("mkdir -p /var/lib/sheard-alert /run/sheard-alert; set -a; . /etc/sheard/alert.env; "
                   f"LISTEN_FDS=1 LISTEN_PID=$$ exec {setting('service', 'ExecStart')} 3<&0")
    log = open("/tmp/units.log", "a")
    pid.write_text(str(subprocess.Popen(command, shell=True, stdin=passed, stdout=log, stderr=log).pid))
END
chmod 755 "$root/usr/local/sbin/systemctl"

# expect DESCRIPTION PATTERN INTERVAL: runs a play, whose output must have the pattern.
expect() {
    cat >"$root/tmp/play.yml" <<END
- hosts: localhost
  connection: local
  gather_facts: false
  vars: {ansible_python_interpreter: /usr/bin/python3}
  roles:
    - role: sheard
      sheard_package_file: /tmp/sheard.deb
      sheard_config: {daemon: {interval: $3}, array scratch: {device: /dev/md9, ignore: true}}
      sheard_alert_env: {SHEARD_MAIL_TO: "Night's shift <ops@example.org>"}
END
    LC_ALL=C.UTF-8 PATH=/usr/local/sbin:/usr/sbin:/usr/bin chroot "$root" \
        ansible-playbook -i localhost, /tmp/play.yml </dev/null 2>&1 | cat >"$root/tmp/play.log"
    grep -qE "$2" "$root/tmp/play.log" || { echo "FAIL: $1" && cat "$root"/tmp/*.log && exit 1; }
    echo "PASS: $1"
}

install -m 755 /bin/false "$root/usr/sbin/sendmail"
expect "a hook that cannot send fails the drill" 'fatal: .*shearctl drill.*mail: failed' 2min
chroot "$root" shearctl status --json | grep -F '"scratch"'
printf '#!/bin/sh\n{ echo "$@"; cat; } >>/tmp/mails\n' >"$root/usr/sbin/sendmail"
expect "the next play drills again, and passes" 'changed=1 .*failed=0' 2min
grep -F "Night's shift <ops@example.org>" "$root/tmp/mails"
expect "a third play changes nothing" 'changed=0 .*failed=0' 2min
expect "a wrong value is refused" 'failed to validate' soon
grep -x 'interval = 2min' "$root/etc/sheard/sheard.conf.d/50-ansible.conf"
