---
- name: Copy the package
  ansible.builtin.copy:
    src: "{{ sheard_package_file }}"
    dest: /var/cache/{{ sheard_package_file | basename }}
    mode: "0644"

- name: Install the .deb
  when: sheard_package_file.endswith('.deb')
  ansible.builtin.apt:
    deb: /var/cache/{{ sheard_package_file | basename }}
  notify: Make a drill due

- name: Install the .rpm
  when: not sheard_package_file.endswith('.deb')
  ansible.builtin.dnf:
    name: /var/cache/{{ sheard_package_file | basename }}
    disable_gpg_check: true # rpmbuild does not sign
  notify: Make a drill due
