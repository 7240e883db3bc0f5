---
# An example to copy. sheard/defaults/main.yml explains the variables.
- name: Watch the arrays of the storage hosts
  hosts: storage
  become: true
  roles:
    - role: sheard
      sheard_package_file: sheard.deb
      sheard_config: {daemon: {interval: 2min}}
      sheard_hooks: [mail]
      sheard_alert_env: {SHEARD_MAIL_TO: ops@example.org}
