#include "cli/subject.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "probes/io/real_clock.h"
#include "probes/report/access.h"
#include "probes/report/kernel.h"
#include "probes/report/timing.h"
#include "probes/search/search.h"
#include "probes/util/text.h"

static const int stop_signals[] = {SIGINT, SIGTERM};
static struct clock *_Atomic clock_to_cancel;
static volatile sig_atomic_t caught_signal;

static void on_signal(int number)
{
    struct clock *clock = clock_to_cancel;
    caught_signal = number;
    if (clock)
        real_clock_cancel(clock);
}

/* The first signal lets the running batch end; a second one kills. Without SA_RESTART it also ends
 * the wait for an answer to a question. */
static void cancel_on_signals(struct clock *clock)
{
    struct sigaction action = {.sa_handler = clock ? on_signal : SIG_DFL,
                               .sa_flags = (int)SA_RESETHAND};
    clock_to_cancel = clock;
    for (size_t i = 0; i < COUNT_OF(stop_signals); i++)
        sigaction(stop_signals[i], &action, NULL);
}

static int ask_kernel(struct subject *subject, const struct roots *roots,
                      const struct topology_array *array)
{
    int r = topology_refresh(roots, array, &subject->state);
    kernel_pause_text(&subject->state, subject->paused);
    return r;
}

int subject_refresh(struct subject *subject)
{
    struct topology_device *device = subject->device;
    const struct inspection *inspection = topology_device_inspect(device);
    if (inspection)
        subject->state.inspection = *inspection;
    int r = ask_kernel(subject, &device->roots, &device->array);
    if (r < 0)
        return r;
    subject->facts = subject->state.facts;
    subject->facts.declared = subject->options.declared;
    topology_device_attach(device, &subject->facts);
    return 0;
}

static int attach(struct subject *subject)
{
    const struct subject_options *options = &subject->options;
    struct roots roots = SYSTEM_ROOTS;
    struct topology_array array;
    if (options->sysfs_root)
        roots.sysfs_root = options->sysfs_root;

    subject->state.facts.declared = options->declared;
    int r = topology_resolve(&roots, &(struct topology_query){.path = options->path}, &array);
    if (r == 0)
        r = ask_kernel(subject, &roots, &array);
    if (r == 0)
        r = real_clock_new(&subject->clock);
    if (r == 0)
        r = topology_device_new(&roots, &array, subject->clock, USE_PROBING | USE_INSPECTION,
                                &subject->device);
    if (r < 0)
        return r;

    prober_init(&subject->prober, subject->device->device, options->max_rate, options->seed);
    subject->device->prober = &subject->prober;
    r = progress_new(&subject->prober, &subject->progress);
    return r < 0 ? r : subject_refresh(subject);
}

struct subject *subject_open(const struct subject_options *options)
{
    struct subject *subject = calloc(1, sizeof(*subject));
    if (!subject) {
        fputs("shearctl: out of memory\n", stderr);
        return NULL;
    }
    subject->options = *options;
    subject_options_settle(&subject->options);
    int r = attach(subject);
    if (r < 0) {
        subject_complain(subject, "%s",
                         subject->state.pause.cause ? subject->paused : access_error_text(r));
        subject_close(subject);
        return NULL;
    }
    cancel_on_signals(subject->clock);
    return subject;
}

void subject_close(struct subject *subject)
{
    if (!subject)
        return;
    cancel_on_signals(NULL);
    progress_free(subject->progress);
    topology_device_free(subject->device);
    if (subject->clock)
        real_clock_free(subject->clock);
    free(subject);
}

bool subject_stated_geometry(const struct subject *subject, struct estimate *estimate)
{
    const struct facts *facts = &subject->facts;
    *estimate = (struct estimate){.source = SOURCE_CONFIG, .count = 1};
    if (facts->geometry_given && !geometry_problem(&facts->geometry)) {
        estimate->source = SOURCE_KERNEL;
        estimate->candidates[0] = facts->geometry;
        estimate->span_bytes = facts->span_bytes;
        return true;
    }
    bool complete = declared_complete(&facts->declared, &estimate->candidates[0]);
    estimate->candidates[0].offset_bytes = subject->options.offset_bytes;
    return complete;
}

int subject_require_geometry(struct subject *subject, struct estimate *estimate)
{
    struct sampler sampler = {.prober = &subject->prober};
    struct search_result found;
    char measured[GEOMETRY_TEXT_SIZE];
    if (subject_stated_geometry(subject, estimate))
        return EXIT_SUCCESS;
    int r =
        search_geometry(&sampler, &(struct search_hints){.sysfs = subject->facts.hints}, &found);
    if (r < 0)
        return subject_fail(subject, r);
    if (found.obstacle) {
        subject_complain(
            subject,
            "its geometry is unknown. %s If you know it, give --level, --disks and --chunk.",
            report_obstacle_text(found.obstacle));
        return EXIT_FAILURE;
    }
    *estimate = found.estimate;
    if (estimate_keep_declared(estimate, &subject->facts.declared))
        return EXIT_SUCCESS;
    subject_complain(subject, "the options contradict the timing, which shows %s",
                     geometry_text(estimate->candidates, measured));
    return EXIT_FAILURE;
}

void subject_clear_progress(struct subject *subject)
{
    progress_clear(subject->progress);
}

void subject_complain(struct subject *subject, const char *format, ...)
{
    char path[TOPOLOGY_PATH_SIZE], text[1024];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(text, sizeof(text), format, arguments);
    va_end(arguments);
    subject_clear_progress(subject);
    fprintf(stderr, "shearctl: %s: %s\n", text_printable(path, sizeof(path), subject->options.path),
            text);
}

int subject_fail(struct subject *subject, int error)
{
    const struct device_read *failed = &subject->prober.failed;
    if (error == -ECANCELED) {
        subject_complain(subject, "stopped after %" PRIu64 " reads, with no result",
                         (uint64_t)subject->prober.reads);
        return 128 + (caught_signal ? caught_signal : SIGINT);
    }
    if (error == -EIO && failed->error)
        subject_complain(subject, "a read at byte %" PRIu64 " failed: %s", failed->offset_bytes,
                         strerror(-failed->error));
    else
        subject_complain(subject, "%s", access_error_text(error));
    return EXIT_FAILURE;
}
