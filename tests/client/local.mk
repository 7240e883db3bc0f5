TESTS += tests/client/test_client.py
EXTRA_DIST += tests/client/test_client.py
