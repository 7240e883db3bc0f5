/* What the recorder writes of a simulated array, the reader gives back. */
#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "probes/io/prober.h"
#include "probes/io/recording.h"
#include "probes/sim/sim.h"

#include <cmocka.h>

static int load(const char *text, size_t max_reads, struct recording *recording)
{
    struct lines lines = {.file = fmemopen((char *)text, strlen(text), "r")};
    int r = recording_load(&lines, max_reads, recording);
    fclose(lines.file);
    return r;
}

static void batches_come_back_as_they_ran(void **state)
{
    (void)state;
    struct sim_config config = {.geometry = {.level = LEVEL_RAID1, .disks = 2}};
    struct device_read reads[] = {
        {TARGET_ARRAY, 512, .offset_bytes = GIB},
        {TARGET_ARRAY, 4096, .offset_bytes = 5 * GIB, .delay_ns = NS_PER_MS, .follows = true}};
    CLEANUP(sim_freep) struct sim *sim = NULL;
    CLEANUP(recording_clear) struct recording recording = {0};
    struct recorder recorder;
    struct prober prober;
    char *text;
    size_t length;
    FILE *file = open_memstream(&text, &length);
    assert_int_equal(sim_new(&config, &sim), 0);
    recorder_start(&recorder, sim_device(sim), file);
    prober_init(&prober, &recorder.device, 1, 1);
    prober.stage = "a test";
    assert_int_equal(prober_run(&prober, reads, 1), 0);
    sim_set_load(sim, &(struct sim_load){.depth = 1});
    assert_int_equal(prober_run(&prober, reads, 2), 0);
    recorder_end(&recorder);
    fclose(file);

    assert_int_equal(load(text, 2, &recording), 0);
    assert_int_equal(recording.size_bytes, sim_device(sim)->size_bytes);
    assert_int_equal(recording.count, 2);
    assert_true(recording.batches[0].alone && !recording.batches[1].alone);
    assert_string_equal(recording.batches[1].purpose, "a test");
    const struct device_read *read = &recording.batches[1].reads[1];
    assert_true(read->follows && read->bytes == 4096 && read->offset_bytes == 5 * GIB);
    assert_true(read->delay_ns == NS_PER_MS && read->end_ns == reads[1].end_ns);
    recording_clear(&recording);

    assert_int_equal(load(text, 1, &recording), 0);
    assert_true(recording.count == 1 && recording.reads == 3);
    free(text);
}

static void nonsense_is_refused(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        int error;
    } cases[] = {
        {"device 4096 512 1\nsleep 2\nend", 0},
        {"device 4096 0 1\nend\n", -EBADMSG},
        {"device 4096 512 1\nbatch 1 0 2 x\n", -ENODATA},
        {"device 4096 512 1\nbatch 0 0 2 x\nend\n", -EBADMSG},
        {"device 4096 512 1\nbatch 1 0 2 x\nread 64 0 512 0 0 0 0 1 2\nend\n", -EBADMSG},
        {"device 4096 512 1\nbatch 1 0 2 x\nread -1 0 512 0 0 0 0 2 1\nend\n", -EBADMSG},
        {"device 4096 512 1\ncounters 64 0 0 0 0 0 0 0 0 0\nend\n", -EBADMSG},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        CLEANUP(recording_clear) struct recording recording = {0};
        assert_int_equal(load(cases[i].text, 2, &recording), cases[i].error);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(batches_come_back_as_they_ran),
        cmocka_unit_test(nonsense_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
