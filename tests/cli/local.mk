cli_tests = tests/cli/test_draw tests/cli/test_rewriter tests/cli/test_scan \
	tests/cli/test_write_level tests/cli/test_write_users
check_PROGRAMS += $(cli_tests)
TESTS += $(cli_tests) tests/cli/test_commands.py
tests_cli_test_write_level_LDADD = $(CLI_LIBS) $(CMOCKA_LIBS)
tests_cli_test_rewriter_LDADD = $(CLI_LIBS) $(CMOCKA_LIBS)
tests_cli_test_write_users_SOURCES = tests/cli/test_write_users.c $(SYSFS_TREE)
tests_cli_test_write_users_LDADD = $(CLI_LIBS) $(CMOCKA_LIBS)
tests_cli_test_draw_LDADD = $(CLI_LIBS) $(CMOCKA_LIBS)
tests_cli_test_scan_LDADD = $(CLI_LIBS) $(CMOCKA_LIBS)
EXTRA_DIST += tests/cli/test_commands.py tests/cli/vm_probes.sh tests/cli/vm_refusals.sh
EXTRA_DIST += tests/cli/vm_advice.sh tests/cli/vm_waits.sh
# Made by the first release's scan --simulate --record. They must open for ever.
EXTRA_DIST += tests/cli/data/recording-v1-dead.xz tests/cli/data/recording-v1-healthy.xz \
	tests/cli/data/recording-v1-leg.xz tests/cli/data/recording-v1-shared.xz \
	tests/cli/data/recording-v1-slow.xz

check-vm-probes: all
	$(VM_RUN) --drives 4x7200 --gib 1 --packages lvm2,dmsetup,fdisk,e2fsprogs \
		$(srcdir)/tests/cli/vm_refusals.sh
	$(VM_RUN) --drives 6x7200 --gib 1 --timeout 1200 $(srcdir)/tests/cli/vm_probes.sh
	$(VM_RUN) --drives 8x7200 --gib 4 --timeout 1200 $(srcdir)/tests/cli/vm_waits.sh

check-vm-advice: all
	$(VM_RUN) --drives flash --timeout 1800 --packages lvm2,e2fsprogs,xfsprogs \
		$(srcdir)/tests/cli/vm_advice.sh

# Each prints the figures that it checks.
bench-paper: tests/paper/test_mechanics$(EXEEXT) tests/cli/test_write_level$(EXEEXT)
	tests/paper/test_mechanics
	tests/cli/test_write_level
BENCHMARKS += bench-paper
.PHONY: check-vm-probes check-vm-advice
