report_tests = tests/report/test_reconcile tests/report/test_bays
check_PROGRAMS += $(report_tests)
TESTS += $(report_tests) tests/report/test_volumes.py
EXTRA_DIST += tests/report/test_volumes.py
tests_report_test_bays_LDADD = $(DAEMON_LIBS) $(CMOCKA_LIBS)
