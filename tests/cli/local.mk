cli_tests = tests/cli/test_draw tests/cli/test_rewriter tests/cli/test_write_level
check_PROGRAMS += $(cli_tests)
TESTS += $(cli_tests)
tests_cli_test_write_level_LDADD = $(CLI_LIBS) $(CMOCKA_LIBS)
tests_cli_test_rewriter_LDADD = $(CLI_LIBS) $(CMOCKA_LIBS)
tests_cli_test_draw_LDADD = $(CLI_LIBS) $(CMOCKA_LIBS)
