alertexampledir = $(pkgdatadir)/alert-examples
dist_alertexample_SCRIPTS = etc/alert-examples/mail etc/alert-examples/webhook
