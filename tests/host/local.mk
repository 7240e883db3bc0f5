HOST_TREE = tests/host/tree.c tests/host/tree.h

host_tests = tests/host/test_md
tests_host_test_md_SOURCES = tests/host/test_md.c $(HOST_TREE)
host_tests += tests/host/test_resolve
tests_host_test_resolve_SOURCES = tests/host/test_resolve.c $(HOST_TREE)
host_tests += tests/host/test_lvm
tests_host_test_lvm_SOURCES = tests/host/test_lvm.c $(HOST_TREE)
host_tests += tests/host/test_align
tests_host_test_align_SOURCES = tests/host/test_align.c $(HOST_TREE)
host_tests += tests/host/test_drives
tests_host_test_drives_SOURCES = tests/host/test_drives.c $(HOST_TREE)
host_tests += tests/host/test_advice
tests_host_test_advice_LDADD = $(CLI_LIBS) $(CMOCKA_LIBS)

check_PROGRAMS += $(host_tests)
TESTS += $(host_tests) tests/host/test_advise.py
EXTRA_DIST += tests/host/test_advise.py

EXTRA_DIST += tests/host/guest.sh bench/full_stripe.sh bench/inside.sh
check-vm-host: all
	$(VM_RUN) --drives 5x7200 --packages lvm2,fdisk,e2fsprogs $(srcdir)/tests/host/guest.sh
bench-full-stripe: all
	$(VM_RUN) --drives 5x7200 --gib 64 --packages fio $(srcdir)/bench/full_stripe.sh
bench-inside: all
	$(VM_RUN) --drives 6x7200 --gib 64 $(srcdir)/bench/inside.sh
.PHONY: check-vm-host bench-full-stripe bench-inside
