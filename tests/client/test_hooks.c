/* Which files count as a way for alerts to leave the host. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/client/hooks.h"

static char root[32];

static int make_root(void **state)
{
    (void)state;
    snprintf(root, sizeof(root), "/tmp/sheard-hooks-XXXXXX");
    return mkdtemp(root) ? 0 : -1;
}

static int remove_one(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static int remove_root(void **state)
{
    (void)state;
    return nftw(root, remove_one, 8, FTW_DEPTH | FTW_PHYS);
}

static void add_file(const char *name, mode_t mode)
{
    char path[PATH_MAX];
    snprintf(path, sizeof(path), "%s%s", root, name);
    for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(path, 0755);
    }
    assert_int_equal(close(creat(path, mode)), 0);
}

static void only_what_the_runner_would_run_is_a_hook(void **state)
{
    (void)state;
    assert_true(hooks_are_absent(root));
    add_file(HOOK_FOLDER "/README", 0644);
    add_file(HOOK_FOLDER "/mail.disabled", 0755);
    add_file(HOOK_FOLDER "/folder/mail", 0755);
    assert_true(hooks_are_absent(root));
    add_file(HOOK_FOLDER "/mail", 0700);
    assert_false(hooks_are_absent(root));
}

static void a_unit_counts_too(void **state)
{
    (void)state;
    add_file("/etc/systemd/system/sheard-alert.target.wants/page.service", 0644);
    assert_false(hooks_are_absent(root));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(only_what_the_runner_would_run_is_a_hook, make_root,
                                        remove_root),
        cmocka_unit_test_setup_teardown(a_unit_counts_too, make_root, remove_root),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
