---
- name: Make a drill due
  ansible.builtin.file:
    path: /etc/sheard/.drilled
    state: absent

# Some keys, and the files of TLS, take more than a reload.
- name: Restart sheard
  ansible.builtin.systemd:
    name: sheard
    state: restarted

- name: Restart the hooks' runner
  ansible.builtin.systemd:
    name: sheard-alert
    state: restarted
