SYSFS_TREE = tests/topology/tree.c tests/topology/tree.h

topology_tests = tests/topology/test_md
tests_topology_test_md_SOURCES = tests/topology/test_md.c $(SYSFS_TREE)
topology_tests += tests/topology/test_resolve
tests_topology_test_resolve_SOURCES = tests/topology/test_resolve.c $(SYSFS_TREE)
topology_tests += tests/topology/test_lvm
tests_topology_test_lvm_SOURCES = tests/topology/test_lvm.c $(SYSFS_TREE)
topology_tests += tests/topology/test_controller
tests_topology_test_controller_SOURCES = tests/topology/test_controller.c $(SYSFS_TREE)
topology_tests += tests/topology/test_groups
tests_topology_test_groups_SOURCES = tests/topology/test_groups.c $(SYSFS_TREE)
topology_tests += tests/topology/test_zfs
tests_topology_test_zfs_SOURCES = tests/topology/test_zfs.c $(SYSFS_TREE)
topology_tests += tests/topology/test_align
tests_topology_test_align_SOURCES = tests/topology/test_align.c $(SYSFS_TREE)
topology_tests += tests/topology/test_drives
tests_topology_test_drives_SOURCES = tests/topology/test_drives.c $(SYSFS_TREE)
topology_tests += tests/topology/test_margin
topology_tests += tests/topology/test_md_faults
tests_topology_test_md_faults_SOURCES = tests/topology/test_md_faults.c $(SYSFS_TREE)
topology_tests += tests/topology/test_advice
tests_topology_test_advice_LDADD = $(CLI_LIBS) $(CMOCKA_LIBS)

check_PROGRAMS += $(topology_tests)
TESTS += $(topology_tests) tests/topology/test_advise.py
EXTRA_DIST += tests/topology/test_advise.py

EXTRA_DIST += tests/topology/guest.sh tests/topology/guest_changes.sh tests/topology/guest_faults.sh
EXTRA_DIST += bench/full_stripe.sh bench/inside.sh
check-vm-host: all
	$(VM_RUN) --drives 5x7200 --packages lvm2,fdisk,e2fsprogs $(srcdir)/tests/topology/guest.sh
	for kind in md lvm; do \
		$(VM_RUN) --drives 6xflash --gib 1 --packages lvm2,fdisk \
			$(srcdir)/tests/topology/guest_changes.sh $$kind || exit; \
	done
	for kind in md lvm btrfs; do \
		$(VM_RUN) --drives 7xflash --gib 4 --packages lvm2,btrfs-progs \
			$(srcdir)/tests/topology/guest_faults.sh $$kind || exit; \
	done
bench-full-stripe: all
	$(VM_RUN) --drives 5x7200 --gib 64 --packages fio $(srcdir)/bench/full_stripe.sh
bench-inside: all
	$(VM_RUN) --drives 6x7200 --gib 64 $(srcdir)/bench/inside.sh
.PHONY: check-vm-host bench-full-stripe bench-inside
