DAEMON_TESTS = tests/daemon/test_ledger tests/daemon/test_roster tests/daemon/test_state
DAEMON_E2E = tests/daemon/test_admin.py tests/daemon/test_losses.py \
	tests/daemon/test_config.py tests/daemon/test_demo.py tests/daemon/test_guard.py \
	tests/daemon/test_machine.py tests/daemon/test_sources.py tests/daemon/test_service.py
check_PROGRAMS += $(DAEMON_TESTS)
TESTS += $(DAEMON_TESTS) $(DAEMON_E2E)
tests_daemon_test_ledger_LDADD = $(DAEMON_LIBS) $(CMOCKA_LIBS)
tests_daemon_test_roster_LDADD = $(DAEMON_LIBS) $(CMOCKA_LIBS)
tests_daemon_test_state_LDADD = $(DAEMON_LIBS) $(CMOCKA_LIBS)
EXTRA_DIST += $(DAEMON_E2E) tests/daemon/daemon_rig.py tests/daemon/data/state-v1.json
EXTRA_DIST += tests/daemon/data/state-v1-journal.json tests/daemon/data/0.1

# test_state kills a process that only saves; this kills the whole daemon as often.
check-kills: sheard
	KILLS=1000 ONLY=test_kills $(srcdir)/tests/daemon/test_service.py
.PHONY: check-kills

BENCHMARKS += bench-month
bench-month: tests/daemon/test_roster
	tests/daemon/test_roster --month 2>/dev/null

check_PROGRAMS += tests/daemon/test_history
TESTS += tests/daemon/test_history tests/daemon/test_history_kept.py
EXTRA_DIST += tests/daemon/test_history_kept.py
tests_daemon_test_history_LDADD = $(DAEMON_LIBS) $(CMOCKA_LIBS)

check-vm-incident: all
	$(VM_RUN) --drives 5x7200 --timeout 900 $(srcdir)/tests/incident/guest.bash
.PHONY: check-vm-incident
BENCHMARKS += bench-alerts
bench-alerts: all ; $(srcdir)/tests/incident/spool_bench.py .
EXTRA_DIST += tests/incident/guest.bash tests/incident/spool_bench.py
