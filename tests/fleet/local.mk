TESTS += tests/fleet/test_checkmk.py
EXTRA_DIST += tests/fleet/test_checkmk.py tests/fleet/fleet_rig.py tests/fleet/monitors.py \
	tests/fleet/ansible.sh

# These two take minutes and need large packages, so CI leaves them out.
check-monitors: all tests/api/fixture
	$(AM_TESTS_ENVIRONMENT) $(srcdir)/tests/fleet/monitors.py
check-ansible:
	@test -f '$(DEB)' || { echo 'Name the package: make check-ansible DEB=FILE' >&2; exit 1; }
	cd $(srcdir)/etc/ansible && ansible-lint --offline playbook.yml sheard
	$(srcdir)/tests/fleet/ansible.sh '$(DEB)'
.PHONY: check-monitors check-ansible
