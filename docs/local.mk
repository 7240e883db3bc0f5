dist_doc_DATA = README.md docs/api.md docs/checks.md docs/code.md docs/figures.md docs/fleet.md \
	docs/method.md docs/openapi.yaml docs/operating.md docs/replay.md docs/service.md docs/shearctl.md \
	docs/status-page.png docs/tuning.md
