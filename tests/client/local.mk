TESTS += tests/client/test_client.py
EXTRA_DIST += tests/client/test_client.py

check_PROGRAMS += tests/client/test_hooks
TESTS += tests/client/test_hooks
tests_client_test_hooks_LDADD = libcli.a $(CMOCKA_LIBS)
