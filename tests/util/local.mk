check_PROGRAMS += tests/util/test_text tests/util/test_units
TESTS += tests/util/test_text tests/util/test_units
