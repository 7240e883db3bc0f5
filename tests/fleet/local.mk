# The files for other monitors and for Ansible.
