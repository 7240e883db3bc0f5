/* A search is recorded on the simulator, and played back without it. */
#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "probes/io/recording.h"
#include "probes/search/search.h"
#include "probes/sim/sim.h"

#include <cmocka.h>

#define SEED 7

static char *text;
static size_t length;
static struct search_result recorded, played;
static uint64_t recorded_reads;

static int record(void **state)
{
    (void)state;
    struct sim_config config = {.geometry = {.level = LEVEL_RAID5,
                                             .layout = LAYOUT_LEFT_ASYMMETRIC,
                                             .disks = 5,
                                             .chunk_bytes = 128 * KIB}};
    CLEANUP(sim_freep) struct sim *sim = NULL;
    struct recorder recorder;
    struct prober prober;
    FILE *file = open_memstream(&text, &length);
    assert_int_equal(sim_new(&config, &sim), 0);
    sim_set_load(sim, &(struct sim_load){.depth = 1});
    recorder_start(&recorder, sim_device(sim), file);
    prober_init(&prober, &recorder.device, 20, SEED);
    assert_int_equal(
        search_geometry(&(struct sampler){.prober = &prober}, &(struct search_hints){0}, &recorded),
        0);
    recorder_end(&recorder);
    recorded_reads = prober.reads;
    return fclose(file);
}

static int forget(void **state)
{
    (void)state;
    free(text);
    return 0;
}

static int play(char *source, size_t bytes, uint64_t seed)
{
    struct playback playback;
    struct prober prober;
    FILE *file = fmemopen(source, bytes, "r");
    prober_init(&prober, &playback.device, 20, seed);
    if (playback_start(&playback, file) == 0 &&
        search_geometry(&(struct sampler){.prober = &prober}, &(struct search_hints){0}, &played) ==
            0)
        assert_int_equal(prober.reads, recorded_reads);
    int error = playback_end(&playback);
    fclose(file);
    return error;
}

static void gives_the_same_answer(void **state)
{
    (void)state;
    assert_int_equal(play(text, length, SEED), 0);
    assert_int_equal(played.estimate.count, recorded.estimate.count);
    assert_true(geometry_equal(played.estimate.candidates, recorded.estimate.candidates));
    assert_int_equal(played.estimate.candidates[0].disks, 5);
    assert_non_null(strstr(text, " looking for the pattern\n"));
}

static void tells_why_it_cannot_follow(void **state)
{
    (void)state;
    assert_int_equal(play(text, length, SEED + 1), -EPROTO);
    assert_int_equal(play(text, length / 2, SEED), -ENODATA);
    assert_int_equal(play(text, length - strlen("end\n"), SEED), -ENODATA);
    char *damaged = strdup(text);
    strstr(damaged + length / 2, "\nread ")[6] = 'x';
    assert_int_equal(play(damaged, length, SEED), -EBADMSG);
    free(damaged);
    assert_int_equal(play((char[]){"device 4096 0 1\n"}, 16, SEED), -EBADMSG);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gives_the_same_answer),
        cmocka_unit_test(tells_why_it_cannot_follow),
    };
    return cmocka_run_group_tests(tests, record, forget);
}
