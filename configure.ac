AC_INIT([sheard], [0.1.0])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_SRCDIR([probes/io/device.h])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall])
AM_SILENT_RULES([yes])

AC_PROG_CC
AC_USE_SYSTEM_EXTENSIONS
AC_SYS_LARGEFILE
AM_PROG_AR
AC_PROG_RANLIB

AC_CHECK_LIB([aio], [io_submit], [AC_SUBST([AIO_LIBS], [-laio])],
             [AC_MSG_ERROR([libaio is missing (Debian: libaio-dev)])])
PKG_CHECK_MODULES([MHD], [libmicrohttpd])
PKG_CHECK_MODULES([GNUTLS], [gnutls])
PKG_CHECK_MODULES([JANSSON], [jansson])
PKG_CHECK_MODULES([SYSTEMD], [libsystemd])
PKG_CHECK_MODULES([CURL], [libcurl])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [AC_MSG_WARN([without cmocka, make check cannot run])])

AC_ARG_ENABLE([werror], AS_HELP_STRING([--enable-werror], [make compiler warnings errors]))
AS_IF([test "$enable_werror" = yes], [AC_SUBST([WERROR], [-Werror])])

# The units and the manual name /etc and /var, so those hold unless a prefix of one's own is given.
AS_IF([test "$prefix" = NONE || test "$prefix" = /usr], [
    test "$sysconfdir" = '${prefix}/etc' && sysconfdir=/etc
    test "$localstatedir" = '${prefix}/var' && localstatedir=/var
])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
