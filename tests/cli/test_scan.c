/* A whole scan, from the search to the printed verdict, with a simulated array in place of the file
 * that was opened. */
#include "tests/paper/rig.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/scan/scan.h"

static char path[] = "scan-subject.XXXXXX";
static struct sim *sim;
static struct subject *subject;
static struct scan *scan;
static json_t *json;
static char *text;

static int end_scan(void **state)
{
    (void)state;
    json_decref(json);
    free(text);
    scan_free(scan);
    subject_close(subject);
    sim_free(sim);
    return 0;
}

static void begin_scan(struct geometry geometry, struct scan_options options)
{
    options.subject.path = path;
    assert_int_equal(sim_new(&(struct sim_config){.geometry = geometry}, &sim), 0);
    subject = subject_open(&options.subject);
    scan = calloc(1, sizeof(*scan));
    if (!subject || !scan)
        abort();
    scan->options = options;
    progress_free(subject->progress);
    subject->progress = NULL;
    prober_init(&subject->prober, sim_device(sim), SUBJECT_DEFAULT_RATE, 1);
}

static void assert_verdict(const char *status, const char *finding, const char *printed)
{
    size_t length;
    assert_int_equal(scan_run(scan, subject), 0);
    json = scan_json(scan);
    FILE *out = open_memstream(&text, &length);
    scan_print(scan, out);
    fclose(out);

    const char *seen, *kind = "";
    json_int_t reads;
    json_t *findings;
    assert_int_equal(json_unpack(json, "{ss so s{sI}}", "status", &seen, "findings", &findings,
                                 "probes", "reads", &reads),
                     0);
    json_unpack(findings, "[{ss}]", "kind", &kind);
    if (strcmp(seen, status) != 0 || strcmp(kind, finding) != 0 || !strstr(text, printed))
        fail_msg("%s", text);
    assert_int_equal(reads, subject->prober.reads);
}

static struct geometry raid5(void)
{
    return array_of(LEVEL_RAID5, LAYOUT_LEFT_SYMMETRIC, 6, 64);
}

static void a_healthy_array_lists_what_reads_alike(void **state)
{
    (void)state;
    begin_scan(raid5(), (struct scan_options){0});
    assert_verdict("ok", "", "raid0, 6 disks, 64 KiB chunks");
    assert_true(lists_truth(&scan->snapshot.report.geometry, raid5()));
    assert_in_range(subject->prober.reads, 1, 3000);

    const json_t *geometry = json_object_get(json, "geometry");
    assert_int_equal(json_array_size(json_object_get(geometry, "candidates")), 12);
    assert_int_equal(12 + json_array_size(json_object_get(geometry, "rare_candidates")),
                     scan->snapshot.report.geometry.count);
}

static void a_dead_member_is_critical(void **state)
{
    (void)state;
    begin_scan(raid5(), (struct scan_options){0});
    sim_set_dead(sim, 3, true);
    assert_verdict("critical", "degraded", "Layout matrix");
}

static void a_failed_read_is_a_finding(void **state)
{
    (void)state;
    begin_scan(raid5(), (struct scan_options){.exhaustive = true, .shear = SHEAR_DEFAULTS});
    sim_set_failing(sim, 3, true);
    assert_verdict("critical", "io_error", "Reads of the array fail, the latest at byte");
}

static void a_wrong_belief_is_a_finding(void **state)
{
    (void)state;
    begin_scan(raid5(), (struct scan_options){.subject.declared.chunk_bytes = 256 * KIB});
    assert_verdict("warning", "geometry_mismatch", "64 KiB");
}

static void a_stated_offset_is_used(void **state)
{
    (void)state;
    struct geometry geometry = raid5();
    geometry.offset_bytes = 36 * KIB;
    begin_scan(geometry,
               (struct scan_options){.subject = {.declared = {LEVEL_RAID5, "", 6, 64 * KIB},
                                                 .offset_bytes = 36 * KIB}});
    assert_verdict("warning", "misaligned", "raid5");
}

static void the_papers_procedure_goes_on_to_the_faults(void **state)
{
    (void)state;
    begin_scan(raid5(), (struct scan_options){.exhaustive = true, .shear = {16 * KIB, MIB, 64, 2}});
    sim_share_drive(sim, 4, 1);
    assert_verdict("critical", "shared_disk", "384 KiB pattern, 64 KiB chunks");
    json_t *exhaustive = json_object_get(json, "exhaustive");
    assert_string_equal(json_string_value(json_object_get(exhaustive, "match")), "with_fault");
    assert_int_equal(json_array_size(json_object_get(exhaustive, "stride_seconds")), 64);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_healthy_array_lists_what_reads_alike, end_scan),
        cmocka_unit_test_teardown(a_dead_member_is_critical, end_scan),
        cmocka_unit_test_teardown(a_failed_read_is_a_finding, end_scan),
        cmocka_unit_test_teardown(a_wrong_belief_is_a_finding, end_scan),
        cmocka_unit_test_teardown(a_stated_offset_is_used, end_scan),
        cmocka_unit_test_teardown(the_papers_procedure_goes_on_to_the_faults, end_scan),
    };
    int fd = mkstemp(path);
    bool direct = fd >= 0 && ftruncate(fd, MIB) == 0 && fcntl(fd, F_SETFL, O_DIRECT) == 0;
    int status = direct ? cmocka_run_group_tests(tests, NULL, NULL) : 77;
    unlink(path);
    return status;
}
