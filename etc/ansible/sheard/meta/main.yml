---
galaxy_info:
  role_name: sheard
  namespace: sheard
  author: The sheard maintainers
  description: Installs and configures the RAID monitor sheard, and proves that its alerts arrive.
  license: MIT
  min_ansible_version: "2.14"
  platforms:
    - name: Debian
    - name: Ubuntu
    - name: EL
