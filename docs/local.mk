# In the same folders as here, so that the links between them hold.
nobase_dist_doc_DATA = LICENSE README.md \
	docs/api.md docs/checks.md docs/code.md docs/controllers.md docs/figures.md docs/fleet.md \
	docs/method.md docs/openapi.yaml docs/operating.md docs/replay.md docs/service.md docs/shearctl.md \
	docs/status-page.png docs/tuning.md
