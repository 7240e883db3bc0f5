TESTS += tests/fleet/test_checkmk.py
EXTRA_DIST += tests/fleet/test_checkmk.py tests/fleet/fleet_rig.py tests/fleet/monitors.py \
	tests/fleet/ansible.bash

# These two take minutes and need large packages, so CI leaves them out.
check-monitors: all tests/api/fixture
	$(AM_TESTS_ENVIRONMENT) $(srcdir)/tests/fleet/monitors.py
check-ansible: all
	@test -f '$(DEB)' || { echo 'Name the package: make check-ansible DEB=FILE' >&2; exit 1; }
	cd $(srcdir)/etc/ansible && ansible-lint --offline playbook.yml sheard
	$(MKDIR_P) vm/ansible && cp '$(DEB)' vm/ansible/sheard.deb && cp /var/lib/dpkg/status vm/ansible/
	$(VM_RUN) --drives 4xflash --packages ansible-core,python3-apt --timeout 1200 \
		$(srcdir)/tests/fleet/ansible.bash
.PHONY: check-monitors check-ansible
