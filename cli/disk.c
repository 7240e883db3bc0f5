/* shearctl disk: one member's mechanics. */
#include "cli/commands.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "api/json.h"
#include "cli/output.h"
#include "cli/subject.h"
#include "probes/layout/map.h"
#include "probes/paper/mechanics.h"
#include "probes/util/units.h"

#define NO_SLOT MAX_SLOTS

enum {
    OPTION_SLOT = SUBJECT_OPTION_END,
};

static const struct option long_options[] = {
    SUBJECT_LONG_OPTIONS,
    {"slot", required_argument, NULL, OPTION_SLOT},
    {"help", no_argument, NULL, 'h'},
    {0},
};

struct disk {
    unsigned slot;
    struct estimate estimate;
    struct mechanics mechanics;
};

static void print_help(void)
{
    printf("Usage: shearctl disk [OPTION]... DEVICE --slot N\n"
           "Measure the mechanics of one member by reads through its array.\n\n"
           "  --slot N              The member, counted from 0 as in a finding\n"
           "%s\n"
           "Exit status: 0 measured, 1 not measured, 2 bad usage, 130 after Ctrl-C.\n",
           subject_options_help);
}

static double positive_seek_seconds(const struct mechanics *mechanics)
{
    double seconds = mechanics->positioning_seconds - mechanics->rotation_seconds / 2;
    return mechanics->rotation_seconds > 0 && seconds > 0 ? seconds : 0;
}

static double turns_per_minute(const struct mechanics *mechanics)
{
    return mechanics->rotation_seconds > 0 ? 60 / mechanics->rotation_seconds : 0;
}

static json_t *disk_json(const struct subject *subject, const struct disk *disk)
{
    const struct mechanics *mechanics = &disk->mechanics;
    /* clang-format off */
    return json_pack("{so si sb so so so so so so so so so so so so s{sI}}",
                     "device", json_from_text(subject->options.path),
                     "slot", (int)disk->slot,
                     "disturbed", mechanics->disturbed,
                     "member", output_text(subject->facts.members[disk->slot].name),
                     "geometry", json_from_estimate(&disk->estimate),
                     "rotation_seconds", output_figure(mechanics->rotation_seconds),
                     "rpm", output_count((uint64_t)turns_per_minute(mechanics)),
                     "track_bytes", output_count(mechanics->track_bytes),
                     "positioning_seconds", output_figure(mechanics->positioning_seconds),
                     "seek_seconds", output_figure(positive_seek_seconds(mechanics)),
                     "transfer_bytes_per_second",
                     output_count((uint64_t)mechanics->transfer_bytes_per_second),
                     "head_switch_seconds", output_figure(mechanics->head_switch_seconds),
                     "cylinder_switch_seconds", output_figure(mechanics->cylinder_switch_seconds),
                     "surfaces", output_count(mechanics->surfaces),
                     "reason", output_text(mechanics->reason),
                     "probes", "reads", (json_int_t)subject->prober.reads);
    /* clang-format on */
}

static void print_time(const char *label, double seconds)
{
    if (seconds > 0)
        output_field(stdout, label, "%.2f ms", 1000 * seconds);
    else
        output_field(stdout, label, "did not show");
}

static void print_disk(const struct subject *subject, const struct disk *disk)
{
    const struct mechanics *mechanics = &disk->mechanics;
    const char *member = subject->facts.members[disk->slot].name;
    char text[GEOMETRY_TEXT_SIZE], size[UNITS_TEXT_SIZE];
    output_field(stdout, "Member", "slot %u of %s%s%s", disk->slot, subject->options.path,
                 member[0] ? ", " : "", member);
    output_field(stdout, "Geometry", "%s", geometry_text(&disk->estimate.candidates[0], text));
    output_field(stdout, "Positioning", "%.2f ms for a random read%s",
                 1000 * mechanics->positioning_seconds,
                 mechanics->disturbed ? ", with waits for other traffic" : "");
    if (mechanics->transfer_bytes_per_second > 0)
        output_field(stdout, "Transfer", "%.1f MB/s", mechanics->transfer_bytes_per_second / 1e6);
    if (mechanics->rotation_seconds > 0)
        output_field(stdout, "Rotation", "%.2f ms (%.0f rpm)", 1000 * mechanics->rotation_seconds,
                     turns_per_minute(mechanics));
    if (mechanics->track_bytes) {
        output_field(stdout, "Track", "%s", size_text(mechanics->track_bytes, size));
        print_time("Head switch", mechanics->head_switch_seconds);
        print_time("Cylinder switch", mechanics->cylinder_switch_seconds);
    }
    if (mechanics->surfaces)
        output_field(stdout, "Surfaces", "%u", mechanics->surfaces);
    if (mechanics->reason[0])
        output_field(stdout, "Not measured", "%s", mechanics->reason);
    output_field(stdout, "Probes", "%" PRIu64 " reads", (uint64_t)subject->prober.reads);
}

/* Why the slot cannot be measured, or NULL. */
static const char *obstacle(const struct subject *subject, const struct disk *disk)
{
    const struct geometry *geometry = &disk->estimate.candidates[0];
    const struct member_facts *member = &subject->facts.members[disk->slot];
    if (geometry->level == LEVEL_UNKNOWN)
        return "the layout is no known one, so there is no map to read through";
    if (disk->slot >= geometry->disks)
        return "the array has no such slot, as slots count from 0";
    if (subject->facts.members_shown && !member->in_sync)
        return "the slot has no working member";
    if (!member->readable && !mechanics_reachable(geometry, disk->slot))
        return "it holds only parity or second copies, which reads through the array do not reach";
    return NULL;
}

/* The kernel may send a mirror's reads to another leg, so a visible one is read itself. */
static int measure(struct subject *subject, struct disk *disk)
{
    const struct geometry *geometry = &disk->estimate.candidates[0];
    const struct member_facts *member = &subject->facts.members[disk->slot];
    const struct estimate *estimate = &disk->estimate;
    if (member->readable &&
        (map_copies(geometry) > 1 || !mechanics_reachable(geometry, disk->slot)))
        return mechanics_measure_member(&subject->prober, disk->slot,
                                        member->data_offset_bytes + member->data_bytes,
                                        &disk->mechanics);
    return mechanics_measure(
        &subject->prober, geometry,
        estimate->span_bytes ? estimate->span_start_bytes + estimate->span_bytes : 0, disk->slot,
        &disk->mechanics);
}

static int run(struct subject *subject, struct disk *disk)
{
    char text[GEOMETRY_TEXT_SIZE];
    if (subject->state.pause.cause) {
        subject_complain(subject, "cannot be timed now: %s", subject->paused);
        return EXIT_FAILURE;
    }
    int status = subject_require_geometry(subject, &disk->estimate);
    if (status != EXIT_SUCCESS)
        return status;
    int r = 0;
    const char *cause = obstacle(subject, disk);
    if (!cause && (r = measure(subject, disk)) == -ERANGE)
        cause = "the device covers too little of the member";
    if (cause) {
        subject_complain(subject, "cannot measure slot %u of %s: %s", disk->slot,
                         geometry_text(&disk->estimate.candidates[0], text), cause);
        return EXIT_FAILURE;
    }
    if (r < 0)
        return subject_fail(subject, r);

    subject_clear_progress(subject);
    if (subject->options.json)
        return output_json(disk_json(subject, disk)) ? EXIT_SUCCESS : EXIT_FAILURE;
    print_disk(subject, disk);
    return EXIT_SUCCESS;
}

int command_disk(int argc, char **argv)
{
    struct subject_options options = {0};
    struct disk disk = {.slot = NO_SLOT};
    for (int key; (key = getopt_long(argc, argv, "h", long_options, NULL)) != -1;) {
        if (key == 'h') {
            print_help();
            return EXIT_SUCCESS;
        }
        if (!(key == OPTION_SLOT ? option_number("--slot", optarg, 0, MAX_SLOTS - 1, &disk.slot)
                                 : subject_option(&options, key, optarg)))
            return EXIT_USAGE;
    }
    if (!subject_options_finish(&options, argc, argv))
        return EXIT_USAGE;
    if (disk.slot == NO_SLOT) {
        output_refuse("disk needs --slot N, to say which member");
        return EXIT_USAGE;
    }
    struct subject *subject = subject_open(&options);
    int status = subject ? run(subject, &disk) : EXIT_FAILURE;
    subject_close(subject);
    return status;
}
