# The status page is compiled in, so the daemon reads no file to serve it.
page_scripts = api/page/dom.js api/page/words.js api/page/charts.js api/page/card.js \
	api/page/page.js
page_files = api/page/page.html api/page/page.css $(page_scripts)
page_lists = api/page/html.inc api/page/css.inc api/page/js.inc
EXTRA_DIST += $(page_files)
BUILT_SOURCES += $(page_lists)
CLEANFILES += $(page_lists)

# Each list holds the bytes of all the files of one type, in the order above.
api/page.$(OBJEXT): $(page_lists)
$(page_lists): $(page_files)
	$(AM_V_GEN)$(MKDIR_P) api/page && \
	(cd $(srcdir) && od -An -v -tu1 $$(printf '%s\n' $(page_files) | grep '\.$(@F:.inc=)$$')) >$@.tmp && \
	sed 's/[0-9][0-9]*/&,/g' $@.tmp >$@ && rm $@.tmp
