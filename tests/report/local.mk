report_tests = tests/report/test_reconcile
check_PROGRAMS += $(report_tests)
TESTS += $(report_tests)
