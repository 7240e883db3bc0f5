/* Serves made-up arrays through the real server, for the tests of the API and of shearctl.
 * Usage: fixture SCENE SOCKET. Prints its port, then a line for each change that it is asked for.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>

#include "api/server.h"
#include "probes/util/text.h"
#include "tests/api/scenes.h"

static const struct snapshot *array_at(void *context, size_t index)
{
    const struct scene *scene = context;
    return index < scene->array_count ? &scene->arrays[index] : NULL;
}

static const struct event *event_at(void *context, size_t index)
{
    const struct scene *scene = context;
    return index < scene->event_count ? &scene->events[index] : NULL;
}

static const struct array_history *history_of(void *context, const struct snapshot *array)
{
    const struct scene *scene = context;
    const struct array_history *history = &scene->histories[array - scene->arrays];
    return history->member_count ? history : NULL;
}

static bool ignored_at(void *context, size_t index, struct ignored *ignored)
{
    *ignored = ((const struct scene *)context)->ignored;
    return index == 0 && ignored->name;
}

static int record(const char *action, const char *name)
{
    char printable[ARRAY_NAME_SIZE];
    printf("%s %s\n", action, text_printable(printable, sizeof(printable), name));
    return 0;
}

static bool refuses(const struct scene *scene, const char **why)
{
    *why = scene->refusal;
    return scene->refusal != NULL;
}

static int probe(void *context, const char *name, const char **why)
{
    return refuses(context, why) ? -EBUSY : record("probe", name);
}

static int forget(void *context, const char *name, const char **why)
{
    const struct snapshot *array;
    for (size_t i = 0; (array = array_at(context, i)); i++)
        if (strcmp(array->name, name) == 0)
            return refuses(context, why) ? -EBUSY : record("forget", name);
    return -ENOENT;
}

static int take_order(void *context, const struct order *order, struct receipt *receipt)
{
    static const char *const actions[] = {"accept", "unaccept", "mute", "unmute", "drill"};
    const char *why;
    if (refuses(context, &why)) {
        RECEIPT(receipt, "%s", why);
        return -EBUSY;
    }
    receipt->event_id = order->action == ORDER_DRILL;
    return record(actions[order->action], order->array ? order->array : "-");
}

static json_t *hooks(void *context)
{
    (void)context;
    return json_pack("{si s[{ss ss ss sb}]}", "drill", 1, "hooks", "hook", "/etc/mail", "result",
                     "done", "detail", "done", "awaits_drill", false);
}

static int test_alert(void *context, const char **why)
{
    return refuses(context, why) ? -EBUSY : record("test-alert", "-");
}

static void daemon_status(void *context, struct daemon_status *status)
{
    const struct scene *scene = context;
    *status = scene->daemon;
}

static void require(bool done, const char *what)
{
    if (done)
        return;
    perror(what);
    exit(EXIT_FAILURE);
}

/* address gets the port that was picked. */
static void listen_on(struct server *server, void *address, socklen_t length)
{
    int fd = socket(((struct sockaddr *)address)->sa_family, SOCK_STREAM, 0);
    require(fd >= 0 && bind(fd, address, length) == 0 && listen(fd, SOMAXCONN) == 0 &&
                getsockname(fd, address, &length) == 0 && server_add_listener(server, fd) == 0,
            "listen");
}

int main(int argc, char **argv)
{
    static const struct server_ops ops = {
        .array = array_at,
        .event = event_at,
        .history = history_of,
        .ignored = ignored_at,
        .probe = probe,
        .order = take_order,
        .hooks = hooks,
        .forget = forget,
        .test_alert = test_alert,
        .daemon = daemon_status,
    };
    static struct scene scene;
    struct sockaddr_in network = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    struct sockaddr_un control = {.sun_family = AF_UNIX};
    require(argc == 3 && scene_build(argv[1], &scene) &&
                text_copy(control.sun_path, sizeof(control.sun_path), argv[2]),
            "usage");

    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    umask(0);
    setlinebuf(stdout);

    CLEANUP(sd_event_unrefp) sd_event *loop = NULL;
    struct server *server = NULL;
    require(sd_event_new(&loop) >= 0 && sd_event_add_signal(loop, NULL, SIGTERM, NULL, NULL) >= 0 &&
                server_new(loop, &ops, &scene, &server) == 0,
            "start");
    listen_on(server, &network, sizeof(network));
    listen_on(server, &control, sizeof(control));
    printf("%d\n", ntohs(network.sin_port));

    int result = sd_event_loop(loop);
    server_free(server);
    return result == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
