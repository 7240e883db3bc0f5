check_PROGRAMS += tests/daemon/test_ledger tests/daemon/test_state
TESTS += tests/daemon/test_ledger tests/daemon/test_state
tests_daemon_test_ledger_LDADD = $(DAEMON_LIBS) $(CMOCKA_LIBS)
tests_daemon_test_state_LDADD = $(DAEMON_LIBS) $(CMOCKA_LIBS)
EXTRA_DIST += tests/daemon/data/state-v1.json
