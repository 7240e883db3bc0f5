/* Chen and Lee's experiment on 17 Lightning disks in RAID 5: which chunk size guarantees the
 * greatest share of the best throughput, whatever the size and concurrency of requests? */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "probes/sim/controller/controller.h"
#include "probes/util/rng.h"

#define REQUESTS 2000
#define USED_MEMBER_BYTES (300 * MIB)
/* The paper's mean positioning time multiplied by the transfer rate. */
#define PERFORMANCE_PRODUCT_KIB 33.0

static const unsigned chunks_kib[] = {1,  2,  4,  6,  8,  10, 12,  14,  16,  18,  20,
                                      24, 28, 32, 48, 64, 96, 128, 192, 256, 512, 1024};
static const unsigned depths[] = {1, 2, 4, 8, 12, 16, 20};
static const struct sizes {
    double mean_kib;
    bool normal; /* else exponential */
} distributions[] = {{4, false}, {16, false}, {100, true}, {400, true}, {1500, true}};

struct workload {
    const struct sizes *sizes;
    unsigned depth;
    bool write;
};

/* The paper gives no deviation, but drops sizes below 1 KiB and corrects the mean for that, so its
 * distributions are wide. Here the deviation equals the mean before the cut. */
static double draw_normal(double mean, struct rng *rng)
{
    const double mean_after_cut = 1.2876;
    double value;
    do
        value = 1 + sqrt(-2 * log(1 - rng_unit(rng))) * cos(2 * M_PI * rng_unit(rng));
    while (value <= 0);
    return mean * value / mean_after_cut;
}

static uint64_t draw_bytes(const struct sizes *sizes, struct rng *rng)
{
    double kib = sizes->normal ? draw_normal(sizes->mean_kib, rng)
                               : log(1 - rng_unit(rng)) / log(1 - 1 / sizes->mean_kib);
    return (uint64_t)fmax(ceil(kib), 1) * KIB;
}

static double throughput(const struct workload *workload, unsigned chunk_kib)
{
    struct controller_config config = {
        .geometry = {LEVEL_RAID5, LAYOUT_LEFT_SYMMETRIC, .disks = 17,
                     .chunk_bytes = chunk_kib * KIB},
        .drive = sim_drive_model_find("lightning"),
        .synchronised = true,
        .depth = workload->depth,
        .block_bytes = KIB,
    };
    CLEANUP(controller_freep) struct controller *controller = NULL;
    struct controller_results results;
    struct rng rng = {1};
    int r = controller_new(&config, &controller);
    for (unsigned i = 0; i < REQUESTS && r == 0; i++) {
        uint64_t bytes = draw_bytes(workload->sizes, &rng);
        uint64_t offset_bytes = rng_below(&rng, (16 * USED_MEMBER_BYTES - bytes) / KIB) * KIB;
        r = controller_submit(controller, offset_bytes, bytes, workload->write);
    }
    if (r < 0 || controller_finish(controller, &results) < 0) {
        fputs("The simulation failed.\n", stderr);
        exit(EXIT_FAILURE);
    }
    return controller_bytes_per_second(&results);
}

static void lower_guarantees(const struct workload *workload, double *guarantee)
{
    double rates[COUNT_OF(chunks_kib)];
    double best = 0;
    for (size_t i = 0; i < COUNT_OF(chunks_kib); i++) {
        rates[i] = throughput(workload, chunks_kib[i]);
        best = fmax(best, rates[i]);
    }
    for (size_t i = 0; i < COUNT_OF(chunks_kib); i++)
        guarantee[i] = fmin(guarantee[i], rates[i] / best);
}

static void find_guarantees(bool write, double *guarantee)
{
    for (size_t i = 0; i < COUNT_OF(chunks_kib); i++)
        guarantee[i] = 1;
    for (size_t i = 0; i < COUNT_OF(distributions); i++) {
        for (size_t j = 0; j < COUNT_OF(depths); j++)
            lower_guarantees(&(struct workload){&distributions[i], depths[j], write}, guarantee);
    }
}

static size_t best_chunk(const double *guarantee, bool powers_of_two)
{
    size_t best = 0;
    for (size_t i = 0; i < COUNT_OF(chunks_kib); i++) {
        bool allowed = !powers_of_two || !(chunks_kib[i] & (chunks_kib[i] - 1));
        best = allowed && guarantee[i] > guarantee[best] ? i : best;
    }
    return best;
}

static void print_choice(unsigned chunk_kib, double guarantee)
{
    printf("   %2u KiB %.2f %3.0f%%", chunk_kib, chunk_kib / PERFORMANCE_PRODUCT_KIB,
           100 * guarantee);
}

static void report(const char *label, const double *guarantee, unsigned published_kib,
                   double published_guarantee)
{
    size_t any = best_chunk(guarantee, false);
    size_t power = best_chunk(guarantee, true);
    size_t theirs = 0;
    while (chunks_kib[theirs] != published_kib)
        theirs++;
    printf("%-8s", label);
    print_choice(published_kib, published_guarantee);
    print_choice(published_kib, guarantee[theirs]);
    print_choice(chunks_kib[power], guarantee[power]);
    print_choice(chunks_kib[any], guarantee[any]);
    putchar('\n');
}

int main(void)
{
    double reads[COUNT_OF(chunks_kib)], writes[COUNT_OF(chunks_kib)], both[COUNT_OF(chunks_kib)];
    find_guarantees(false, reads);
    find_guarantees(true, writes);
    for (size_t i = 0; i < COUNT_OF(chunks_kib); i++)
        both[i] = fmin(reads[i], writes[i]);

    puts("Chunk, its coefficient, and the share of the best throughput that it guarantees");
    printf("%-11s%-19s%-19s%-19s%s\n", "Workload", "Chen and Lee", "Their chunk here",
           "Best power of two", "Best of any size");
    report("reads", reads, 24, 0.70);
    report("writes", writes, 6, 0.73);
    report("either", both, 16, 0.60);
    return EXIT_SUCCESS;
}
