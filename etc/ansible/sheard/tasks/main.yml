---
- name: Install sheard from the host's repositories
  when: sheard_package_file | length == 0
  ansible.builtin.package:
    name: sheard
  notify: Make a drill due

- name: Install sheard from a file
  when: sheard_package_file | length > 0
  ansible.builtin.include_tasks: package_file.yml

- name: Make the folder for further configuration
  ansible.builtin.file:
    path: /etc/sheard/sheard.conf.d
    state: directory
    mode: "0755"

- name: Configure sheard
  ansible.builtin.template:
    src: ansible.conf.j2
    dest: /etc/sheard/sheard.conf.d/50-ansible.conf
    mode: "0644"
    validate: sheard --check-config --config %s
  notify: [Restart sheard, Make a drill due]

- name: Give the hooks their settings
  when: sheard_alert_env | length > 0
  ansible.builtin.template:
    src: alert.env.j2
    dest: /etc/sheard/alert.env
    mode: "0600"
  diff: false # it may hold a token
  notify: [Restart the hooks' runner, Make a drill due]

- name: Link the hooks
  ansible.builtin.file:
    src: /usr/share/sheard/alert-examples/{{ item }}
    dest: /etc/sheard/alert.d/{{ item }}
    state: link
  loop: "{{ sheard_hooks }}"
  notify: Make a drill due

- name: Apply the changes
  ansible.builtin.meta: flush_handlers

- name: Start sheard, now and at boot
  ansible.builtin.systemd:
    name: sheard
    state: started
    enabled: true

# Only a drill that passes leaves the mark, so one that fails is tried again in the next run.
- name: Prove that alerts arrive
  when: sheard_drill | bool
  ansible.builtin.shell:
    cmd: shearctl drill && touch /etc/sheard/.drilled
    creates: /etc/sheard/.drilled
