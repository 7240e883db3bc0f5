# The version is held in one place: the first line of debian/changelog.
AC_INIT([sheard], m4_esyscmd_s([sed -n '1s/^sheard (\([0-9.]*\).*/\1/p' debian/changelog]))
AC_SUBST([CONFIGURE_DEPENDENCIES], ['$(top_srcdir)/debian/changelog'])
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

# Each floor is the version in RHEL 8.
AC_CACHE_CHECK([for glibc 2.28 or later], [sheard_cv_glibc], [
    AC_COMPILE_IFELSE([AC_LANG_PROGRAM([[#include <features.h>]],
                                       [[_Static_assert(__GLIBC_PREREQ(2, 28), "");]])],
                      [sheard_cv_glibc=yes], [sheard_cv_glibc=no])])
AS_IF([test "$sheard_cv_glibc" = no], [AC_MSG_ERROR([sheard needs glibc 2.28 or later])])
AC_CHECK_LIB([aio], [io_submit], [AC_SUBST([AIO_LIBS], [-laio])],
             [AC_MSG_ERROR([libaio is missing (libaio-dev or libaio-devel)])])
PKG_CHECK_MODULES([MHD], [libmicrohttpd >= 0.9.59])
PKG_CHECK_MODULES([GNUTLS], [gnutls >= 3.6])
PKG_CHECK_MODULES([JANSSON], [jansson >= 2.11])
PKG_CHECK_MODULES([SYSTEMD], [libsystemd >= 239])
PKG_CHECK_MODULES([CURL], [libcurl >= 7.61])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [AC_MSG_WARN([without cmocka, make check cannot run])])

needs_compat=no
saved_LIBS=$LIBS
LIBS="$SYSTEMD_LIBS -pthread $LIBS"
AC_CHECK_FUNCS([closefrom pthread_cond_clockwait sd_event_add_time_relative], [],
               [needs_compat=yes])
LIBS=$saved_LIBS
PKG_CHECK_EXISTS([libmicrohttpd >= 0.9.74], [], [needs_compat=yes])
AS_IF([test $needs_compat = yes], [AC_DEFINE([NEEDS_COMPAT], [1], [A library lacks newer names.])])
AH_BOTTOM([#ifdef NEEDS_COMPAT
#include "systemd/compat.h"
#endif])

AC_ARG_ENABLE([werror], AS_HELP_STRING([--enable-werror], [make compiler warnings errors]))
AS_IF([test "$enable_werror" = yes], [AC_SUBST([WERROR], [-Werror])])

# The units and the manual name /etc and /var, so those hold unless a prefix of one's own is given.
AS_IF([test "$prefix" = NONE || test "$prefix" = /usr], [
    test "$sysconfdir" = '${prefix}/etc' && sysconfdir=/etc
    test "$localstatedir" = '${prefix}/var' && localstatedir=/var
])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
