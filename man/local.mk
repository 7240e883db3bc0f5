dist_man8_MANS = man/sheard-alert.8
dist_man8_MANS += man/sheard.8 man/sheard-collect.8
dist_man5_MANS = man/sheard.conf.5
dist_man1_MANS = man/shearctl.1
