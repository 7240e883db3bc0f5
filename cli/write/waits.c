#include "cli/write/waits.h"

#include <math.h>

#include "cli/write/bench.h"
#include "cli/write/model.h"
#include "probes/infer/evidence.h"
#include "probes/measure/calibrate.h"
#include "probes/measure/columns.h"
#include "probes/search/query.h"

#define BLOCKERS 26
/* The writes are in the middle of the platters, and the blockers within so much of one end. */
#define BLOCKED_STROKE 0.2
/* So many go to the other end of a hidden mirror, which keeps its other leg there until all are
 * sent. */
#define DECOYS 4
#define CONTROLS 5
#define FREE_WRITES 8
/* A member must be held up for this many times as long as a write that is not. */
#define CLEAR_HOLD 1.8
#define LATE_IF_WAITING 0.9
#define LATE_IF_NOT 0.1
#define RATES_WAITING ((struct error_rates){2e-3, 2e-3, 12})
/* Chunks that write alike lie a period apart. With fewer than so many, one chunk is used again. */
#define MIN_PERIODS 16

struct experiment {
    struct write_bench *bench;
    struct sampler sampler;
    uint64_t period_chunks, periods;
    double free_write_seconds;
};

/* One member: a column, or one leg of a hidden mirror of two. */
struct holder {
    const struct aim *aim;
    unsigned leg;
    double late_seconds; /* a write that takes longer has waited for it */
};

/* The legs of a hidden mirror go by place, or by the order of the reads. So the first leg is held
 * at the outer end by the first read, and the second at the inner end by the second. */
static void add_blockers(struct experiment *experiment, const struct holder *holder,
                         struct batch *batch)
{
    for (unsigned i = 0; i < BLOCKERS; i++) {
        double from_end = BLOCKED_STROKE * (BLOCKERS - 1 - i) / BLOCKERS;
        for (unsigned leg = 0; leg < holder->aim->legs; leg++)
            if (leg == holder->leg || i < DECOYS)
                batch_add_nudge(batch, &experiment->sampler, holder->aim,
                                leg == holder->leg ? fabs(leg - from_end) : leg);
    }
}

/* On a hidden mirror, until the decoys are done. A leg that has blockers too has then turned to
 * them. */
static uint64_t delay_ns(const struct experiment *experiment, const struct holder *holder)
{
    const struct calibration *calibration = &experiment->sampler.calibration;
    return seconds_to_ns(holder && holder->aim->legs > 1
                             ? (DECOYS - 1) * calibration->unqueued_seconds
                             : calibration_victim_delay(calibration));
}

/* A read in the write's place shows how long the member is held up. On a hidden mirror it goes to
 * the other end instead, to show that the other leg is free meanwhile: a controller that takes the
 * legs in turn holds up both. */
static bool can_hold(struct experiment *experiment, struct holder *holder)
{
    double held[CONTROLS], other[CONTROLS] = {0};
    bool mirror = holder->aim->legs > 1;
    for (unsigned i = 0; i < CONTROLS; i++) {
        struct batch batch = {0};
        add_blockers(experiment, holder, &batch);
        struct device_read *read =
            batch_add_nudge(&batch, &experiment->sampler, holder->aim, mirror ? !holder->leg : 0.5);
        read->delay_ns = delay_ns(experiment, holder);
        sampler_run(&experiment->sampler, &batch);
        uint64_t last_ns = read->end_ns;
        for (size_t at = 0; at < batch.count && mirror; at++)
            last_ns = MAX(last_ns, batch.reads[at].end_ns);
        held[i] = ns_to_seconds(last_ns - read->start_ns);
        other[i] = mirror ? device_read_seconds(read) : 0;
    }
    double hold = stats_median(held, CONTROLS);
    double unheld = experiment->free_write_seconds + stats_median(other, CONTROLS);
    holder->late_seconds = (hold + unheld) / 2;
    return hold > CLEAR_HOLD * unheld;
}

static uint64_t chunk_of(const struct experiment *experiment, unsigned index)
{
    uint64_t middle = experiment->bench->first_chunk + experiment->bench->chunks / 2;
    return middle - middle % experiment->period_chunks + index;
}

/* Fresh chunks keep a stripe cache from answering for the members that parity is read from. holder
 * may be NULL. */
static int time_write(struct experiment *experiment, const struct holder *holder, unsigned index,
                      double *seconds)
{
    struct batch batch = {0};
    uint64_t periods = sampler_random_below(&experiment->sampler, experiment->periods);
    if (holder)
        add_blockers(experiment, holder, &batch);
    return experiment->sampler.error
               ?: write_bench_behind(experiment->bench,
                                     chunk_of(experiment, index) +
                                         periods * experiment->period_chunks,
                                     &batch, delay_ns(experiment, holder), seconds);
}

static int time_free_writes(struct experiment *experiment, unsigned chunks)
{
    double seconds[FREE_WRITES];
    for (unsigned i = 0; i < FREE_WRITES; i++) {
        int r = time_write(experiment, NULL, i % chunks, &seconds[i]);
        if (r < 0)
            return r;
    }
    /* Behind blockers on another member, it may have a longer seek to make. */
    experiment->free_write_seconds = stats_quantile(seconds, FREE_WRITES, 0.75) +
                                     experiment->sampler.calibration.unqueued_seconds / 2;
    return 0;
}

static int try_holder(struct experiment *experiment, struct holder holder,
                      struct write_waits *waits)
{
    unsigned slot = slots_nth(holder.aim->slots, holder.leg);
    if (!can_hold(experiment, &holder))
        return experiment->sampler.error;
    for (unsigned index = 0; index < waits->chunk_count; index++) {
        struct evidence waited = {0};
        while (!evidence_verdict(&waited, RATES_WAITING)) {
            double seconds = 0;
            int r = time_write(experiment, &holder, index, &seconds);
            if (r < 0)
                return r;
            evidence_observe(&waited, seconds > holder.late_seconds, LATE_IF_WAITING, LATE_IF_NOT);
        }
        enum verdict verdict = evidence_verdict(&waited, RATES_WAITING);
        waits->chunks[index].waited |= verdict == VERDICT_YES ? SLOT_BIT(slot) : 0;
        waits->chunks[index].unknown &= verdict == VERDICT_UNDECIDED ? UINT64_MAX : ~SLOT_BIT(slot);
    }
    return 0;
}

static void choose_period(struct experiment *experiment, const struct estimate *estimate)
{
    uint64_t room = experiment->bench->chunks / 4, period = 1;
    bool fits = estimate->candidates->level != LEVEL_UNKNOWN;
    for (unsigned i = 0; i < estimate->count && fits; i++) {
        uint64_t own = model_write_period(&(struct model){.geometry = estimate->candidates[i]});
        period = period_widen(period, own, room / MIN_PERIODS);
        fits = period % own == 0;
    }
    experiment->period_chunks = fits ? period : 1;
    experiment->periods = fits ? room / period : 1;
}

/* Where hidden mirrors overlap or have more legs, nothing tells which member is held up. */
static bool is_plain(const struct columns *columns, unsigned column)
{
    const struct aim *aim = &columns->aims[column];
    return aim->target != TARGET_ARRAY ||
           (aim->legs <= 2 && columns_with(columns, aim->slots) == SLOT_BIT(column));
}

static void note_hidden_slots(const struct columns *columns, const struct estimate *estimate,
                              struct write_waits *waits)
{
    uint64_t at = 0;
    do {
        FOR_EACH_SLOT (slot,
                       columns->aims->target == TARGET_ARRAY ? estimate_readers(estimate, at) : 0) {
            waits->hidden_slots |= SLOT_BIT(slot);
            waits->slot_offsets[slot] = at;
        }
    } while ((at += estimate->candidates->chunk_bytes) < estimate_pattern_bytes(estimate));
}

int write_waits_measure(struct write_bench *bench, const struct estimate *estimate,
                        const struct facts *facts, struct write_waits *waits)
{
    struct experiment experiment = {.bench = bench, .sampler.prober = bench->prober};
    struct columns columns;
    columns_init(&columns, estimate, facts, bench->prober->device->size_bytes);
    *waits = (struct write_waits){.no_hold = true};
    if (!columns.count || calibrate(&experiment.sampler, columns.aims, columns.count, 0) ||
        experiment.sampler.calibration.medium != MEDIUM_DISK)
        return experiment.sampler.error;

    bench->prober->stage = "what a write waits for";
    choose_period(&experiment, estimate);
    *waits = (struct write_waits){.chunk_count = bench->pattern_chunks > 1 ? MAX_WAIT_CHUNKS : 1};
    note_hidden_slots(&columns, estimate, waits);
    for (unsigned i = 0; i < waits->chunk_count; i++)
        waits->chunks[i] = (struct chunk_waits){
            .offset_bytes = chunk_of(&experiment, i) * bench->chunk_bytes - bench->phase_bytes,
            .unknown = slots_below(estimate->candidates->disks)};
    int r = time_free_writes(&experiment, waits->chunk_count);
    for (unsigned column = 0; column < columns.count; column++)
        for (unsigned leg = 0;
             r == 0 && is_plain(&columns, column) && leg < columns.aims[column].legs; leg++)
            r = try_holder(&experiment, (struct holder){&columns.aims[column], leg, 0}, waits);
    return r;
}

void write_waits_renumber(struct write_waits *waits, const struct estimate *estimate)
{
    uint64_t taken = 0;
    struct write_waits old = *waits;
    if (!old.hidden_slots)
        return;
    for (unsigned i = 0; i < old.chunk_count; i++) {
        waits->chunks[i].waited = 0;
        waits->chunks[i].unknown = slots_below(estimate->candidates->disks);
    }
    FOR_EACH_SLOT (slot, old.hidden_slots) {
        uint64_t readers = estimate_readers(estimate, old.slot_offsets[slot]) & ~taken;
        uint64_t now = readers & -readers;
        taken |= now;
        for (unsigned i = 0; i < old.chunk_count && now; i++) {
            waits->chunks[i].waited |= old.chunks[i].waited & SLOT_BIT(slot) ? now : 0;
            waits->chunks[i].unknown &= old.chunks[i].unknown & SLOT_BIT(slot) ? UINT64_MAX : ~now;
            waits->slot_offsets[slots_first(now)] = old.slot_offsets[slot];
        }
    }
    waits->hidden_slots = taken;
}

int write_waits_members(const struct write_waits *waits)
{
    unsigned votes[MAX_SLOTS + 1] = {0}, most = 0;
    for (unsigned i = 0; i < waits->chunk_count; i++)
        votes[slots_count(waits->chunks[i].waited)] += !waits->chunks[i].unknown;
    for (unsigned members = 1; members <= MAX_SLOTS; members++)
        most = votes[members] > votes[most] ? members : most;
    return votes[most] ? (int)most : -1;
}

const char *write_waits_doubt(const struct write_waits *waits)
{
    if (write_waits_members(waits) >= 0)
        return NULL;
    if (!waits->chunk_count)
        return waits->no_hold ? "Reads hold up no member for long enough, as on flash."
                              : "Nothing was written.";
    return "Reads could not hold up every member alone, as with a hidden parity disk or with legs "
           "that are read in turn.";
}
