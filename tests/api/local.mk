check_PROGRAMS += tests/api/fixture
tests_api_fixture_SOURCES = tests/api/fixture.c tests/api/scenes.c tests/api/scenes.h
tests_api_fixture_LDADD = libapi.a $(PROBES_LIBS) $(MHD_LIBS) $(GNUTLS_LIBS) \
	$(JANSSON_LIBS) $(SYSTEMD_LIBS)

check_PROGRAMS += tests/api/test_exposition
TESTS += tests/api/test_exposition
tests_api_test_exposition_LDADD = libapi.a $(LDADD)

API_TESTS = \
	tests/api/test_clients.py \
	tests/api/test_demo.py \
	tests/api/test_metrics.py \
	tests/api/test_openapi.py \
	tests/api/test_page.py \
	tests/api/test_routes.py
TESTS += $(API_TESTS)
EXTRA_DIST += $(API_TESTS) tests/api/api_rig.py tests/api/browser.py tests/api/openapi.py
EXTRA_DIST += docs/api.md docs/openapi.yaml
