libapi_a_SOURCES += \
	api/buffer.c api/buffer.h \
	api/consensus.c api/consensus.h \
	api/coverage_text.c api/coverage_text.h \
	api/decisions.h \
	api/defaults.h \
	api/exposition.c api/exposition.h \
	api/guard.c api/guard.h \
	api/history.c api/history.h \
	api/history_json.c api/history_json.h \
	api/http.c api/http.h \
	api/json.c api/json.h \
	api/bounds.h \
	api/metrics.c api/metrics.h api/metrics_daemon.c \
	api/names.c api/names.h \
	api/ops.h \
	api/overview.c api/overview.h \
	api/page.c api/page.h \
	api/path.c api/path.h \
	api/pool.c api/pool.h \
	api/query.c api/query.h \
	api/routes.c api/routes.h \
	api/server.c api/server.h \
	api/snapshot.h \
	api/source.h \
	api/token.c api/token.h

include api/page/local.mk
