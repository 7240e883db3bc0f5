dist_man8_MANS = man/sheard-alert.8
