WATCH_SCENARIO = tests/watch/scenario.c tests/watch/scenario.h tests/watch/expect.h
WATCH_WEATHER = $(WATCH_SCENARIO) tests/watch/weather.c tests/watch/weather.h

WATCH_TESTS = tests/watch/test_infer tests/watch/test_faults tests/watch/test_baseline \
	tests/watch/test_restraint tests/watch/test_hardware tests/watch/test_in_use
check_PROGRAMS += $(WATCH_TESTS)
TESTS += $(WATCH_TESTS)
tests_watch_test_faults_SOURCES = tests/watch/test_faults.c $(WATCH_SCENARIO)
tests_watch_test_baseline_SOURCES = tests/watch/test_baseline.c $(WATCH_SCENARIO)
tests_watch_test_restraint_SOURCES = tests/watch/test_restraint.c $(WATCH_WEATHER)
tests_watch_test_hardware_SOURCES = tests/watch/test_hardware.c $(WATCH_SCENARIO)
tests_watch_test_in_use_SOURCES = tests/watch/test_in_use.c $(WATCH_SCENARIO)
