io_tests = tests/io/test_aio tests/io/test_real_clock tests/io/test_recording
tests_io_test_aio_SOURCES = tests/io/test_aio.c tests/topology/tree.c tests/topology/tree.h
check_PROGRAMS += $(io_tests)
TESTS += $(io_tests)
