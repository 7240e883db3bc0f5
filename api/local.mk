libapi_a_SOURCES += \
	api/buffer.c api/buffer.h \
	api/consensus.c api/consensus.h \
	api/defaults.h \
	api/exposition.c api/exposition.h \
	api/guard.c api/guard.h \
	api/history.c api/history.h \
	api/history_json.c api/history_json.h \
	api/http.c api/http.h \
	api/json.c api/json.h \
	api/bounds.h \
	api/metrics.c api/metrics.h \
	api/names.c api/names.h \
	api/ops.h \
	api/overview.c api/overview.h \
	api/page.c api/page.h \
	api/path.c api/path.h \
	api/pool.c api/pool.h \
	api/routes.c api/routes.h \
	api/server.c api/server.h \
	api/snapshot.h \
	api/source.h \
	api/token.c api/token.h

# The status page is compiled in, so the daemon reads no file to serve it.
page_files = api/page/page.html api/page/page.css api/page/words.js api/page/charts.js \
	api/page/page.js
page_lists = api/page/page.html.inc api/page/page.css.inc api/page/words.js.inc \
	api/page/charts.js.inc api/page/page.js.inc
EXTRA_DIST += $(page_files)
BUILT_SOURCES += $(page_lists)
CLEANFILES += $(page_lists)

api/page.$(OBJEXT): $(page_lists)
$(page_lists): $(page_files)
	$(AM_V_GEN)$(MKDIR_P) api/page && \
	od -An -v -tu1 $(srcdir)/$(@:.inc=) >$@.tmp && sed 's/[0-9][0-9]*/&,/g' $@.tmp >$@ && rm $@.tmp
