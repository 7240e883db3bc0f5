libdaemon_a_SOURCES += \
	daemon/config/config.c daemon/config/config.h daemon/config/config_file.c \
	daemon/config/config_keys.c daemon/config/config_keys.h daemon/config/declared.c \
	daemon/config/declared.h daemon/config/parser.c daemon/config/parser.h \
	daemon/config/settle.c daemon/config/syntax.c daemon/config/warnings.c \
	daemon/config/warnings.h
