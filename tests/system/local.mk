SYSTEM_TESTS = tests/system/test_alert_runner.py tests/system/test_alert_examples.py
TESTS += $(SYSTEM_TESTS)
EXTRA_DIST += $(SYSTEM_TESTS) tests/system/alert_rig.py
