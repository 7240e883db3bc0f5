#include "probes/watch/fault_types.h"

#include "probes/layout/map.h"
#include "probes/watch/experiments/contention.h"
#include "probes/watch/experiments/legs.h"

/* Of the columns that wait for a suspect, so many are blocked in their turn. Two may be lost. */
#define SURVEYS 3

static uint64_t columns_of(const struct array_model *model, uint64_t slots, bool mirrors)
{
    uint64_t columns = 0, with = columns_with(&model->columns, slots);
    FOR_EACH_SLOT (column, with)
        if (!model_is_direct(model, column) && (model_aim(model, column)->legs > 1) == mirrors)
            columns |= SLOT_BIT(column);
    return columns;
}

/* Where members are in sight, timing only bears out the losses that the kernel reports. */
static uint64_t losable(const struct array_model *model, bool mirrors)
{
    return columns_of(model, model_sees_members(model) ? model->absent : UINT64_MAX, mirrors) &
           ~columns_with(&model->columns, model->faults.lost);
}

static uint64_t members(const struct array_model *model)
{
    return losable(model, false);
}

static uint64_t hidden_members(const struct array_model *model)
{
    return model->facts.geometry_given ? 0 : members(model);
}

static uint64_t mirrors(const struct array_model *model)
{
    return losable(model, true) & ~model_sharing(model);
}

static uint64_t hidden_mirrors(const struct array_model *model)
{
    return model->facts.geometry_given ? 0 : mirrors(model);
}

static uint64_t hidden_columns(const struct array_model *model)
{
    return model->facts.geometry_given ? 0 : model_blockable(model);
}

static uint64_t unshared(const struct array_model *model)
{
    return model_blockable(model) & ~model_sharing(model);
}

/* Where mirrors overlap, one slow member shows in two columns. */
static uint64_t in_good_speed(const struct array_model *model)
{
    uint64_t faulty = 0, slots = faults_speed_slots(&model->faults);
    for (unsigned column = 0; column < model->columns.count; column++)
        faulty |= model->own_slots[column] & slots ? model_aim(model, column)->slots : 0;
    return model_comparable(model) & ~columns_with(&model->columns, faulty);
}

static uint64_t caching(const struct array_model *model)
{
    return model->working.write_seconds > 0 && !model->faults.write_through;
}

static uint64_t lost_members(const struct array_model *model)
{
    return model_sees_members(model) ? 0 : columns_of(model, model->faults.lost, false);
}

static uint64_t lost_legs(const struct array_model *model)
{
    return model_sees_members(model) ? 0 : columns_of(model, model->faults.lost, true);
}

/* The columns that are on one drive with this one. */
static uint64_t sharers(const struct array_model *model, unsigned column)
{
    uint64_t slots = 0;
    for (unsigned i = 0; i < model->faults.shared_count; i++)
        if (model->faults.shared[i] & model_aim(model, column)->slots)
            slots |= model->faults.shared[i];
    return columns_with(&model->columns, slots) & model_blockable(model) & ~SLOT_BIT(column);
}

static uint64_t shared(const struct array_model *model)
{
    uint64_t columns = 0, sharing = model_sharing(model) & model_blockable(model);
    FOR_EACH_SLOT (column, sharing)
        columns |= sharers(model, column) ? SLOT_BIT(column) : 0;
    return columns;
}

static uint64_t shared_legs(const struct array_model *model)
{
    return model_sharing(model) & model_blockable(model) & ~shared(model);
}

static uint64_t owners(const struct array_model *model, uint64_t slots)
{
    uint64_t columns = 0;
    for (unsigned column = 0; column < model->columns.count; column++)
        columns |= model->own_slots[column] & slots ? SLOT_BIT(column) : 0;
    return columns;
}

static uint64_t retrying(const struct array_model *model)
{
    return owners(model, model->faults.retrying);
}

static uint64_t fast(const struct array_model *model)
{
    uint64_t slots = 0;
    FOR_EACH_SLOT (slot, model->faults.unlike)
        slots |=
            model->faults.ratio[slot] > 0 && model->faults.ratio[slot] < 1 ? SLOT_BIT(slot) : 0;
    return owners(model, slots);
}

static uint64_t overworked(const struct array_model *model)
{
    return owners(model, model->faults.overworked);
}

static uint64_t slow(const struct array_model *model)
{
    return (owners(model, model->faults.slow | model->faults.unlike) & ~fast(model)) |
           overworked(model);
}

static uint64_t writing_through(const struct array_model *model)
{
    return model->faults.write_through;
}

/* The columns that would serve this one's reads if it were gone, by one of the candidates. Each
 * candidate numbers the slots in its own way, so they meet only at offsets. */
static uint64_t servers(const struct array_model *model, const struct geometry *candidate,
                        unsigned column)
{
    const struct estimate *estimate = &model->working.geometry;
    uint64_t step = estimate->candidates[0].chunk_bytes, slots = 0, set = 0;
    uint64_t pattern_bytes = candidate->level ? estimate_pattern_bytes(estimate) : 0;
    for (uint64_t at = 0; at < pattern_bytes; at += step)
        if (estimate_readers(estimate, at) == model_aim(model, column)->slots)
            slots |= level_parities(candidate->level)
                         ? map_span_slots(candidate, slots_first(map_readers(candidate, at)))
                         : map_servers(candidate, at, map_readers(candidate, at));
    for (uint64_t at = 0; at < pattern_bytes; at += step)
        if (map_readers(candidate, at) & slots)
            set |= columns_with(&model->columns, estimate_readers(estimate, at));
    return (candidate->level ? set : UINT64_MAX) & model_blockable(model) & ~SLOT_BIT(column);
}

/* A copy on one other member reads just like a drive that the two share. It is a loss only if every
 * candidate keeps one there. */
static bool is_copied_to(const struct array_model *model, unsigned column, unsigned other)
{
    const struct estimate *estimate = &model->working.geometry;
    for (unsigned i = 0; i < estimate->count; i++)
        if (estimate->candidates[i].level != LEVEL_RAID10 ||
            servers(model, &estimate->candidates[i], column) != SLOT_BIT(other))
            return false;
    return model->columns.count > 2;
}

/* Reads of a lost member are rebuilt from the others. So if B and C both wait for A, and not for
 * each other, A is lost. That holds whichever candidate is the true layout. */
static bool find_witnesses(struct runner *runner, struct change *change)
{
    unsigned a = change->column;
    uint64_t waiting = contention_survey(runner, a, UINT64_MAX),
             surveyed = runner_draw(runner, waiting, SURVEYS);

    FOR_EACH_SLOT (b, surveyed) {
        /* If few wait, it may be B that is lost, and A one of many that serve it. */
        uint64_t among = waiting == surveyed ? ~SLOT_BIT(a) : surveyed;
        uint64_t also = contention_survey(runner, b, among) | SLOT_BIT(a);
        unsigned only_for_a = slots_count(surveyed & ~also & ~SLOT_BIT(b));
        unsigned only_for_b = slots_count(also & ~waiting & ~SLOT_BIT(a));

        if (only_for_a || only_for_b) {
            change->column = only_for_b > only_for_a ? b : a;
            change->others = only_for_b > only_for_a ? also : waiting;
            return true;
        }
    }
    return false;
}

/* Of the sets that the candidates have serve this column, the smallest with these in it. */
static uint64_t fewest_servers(const struct array_model *model, unsigned column, uint64_t including,
                               unsigned least)
{
    const struct estimate *estimate = &model->working.geometry;
    uint64_t fewest = 0;
    for (unsigned i = 0; i < estimate->count; i++) {
        uint64_t set = servers(model, &estimate->candidates[i], column);
        if (slots_count(set) >= least && !(including & ~set) &&
            (!fewest || slots_count(set) < slots_count(fewest)))
            fewest = set;
    }
    return fewest;
}

static bool name_witnesses(struct runner *runner, struct change *change)
{
    const struct array_model *model = runner->model;
    bool given = model->facts.geometry_given;
    /* A return is tested on the columns that were seen to serve. After a restart they must be found
     * again. */
    if (change->ends) {
        change->others = change->others & model_blockable(model)
                             ?: contention_survey(runner, change->column, UINT64_MAX)
                             ?: fewest_servers(model, change->column, 0, 1);
        return true;
    }
    uint64_t witnesses = fewest_servers(model, change->column, change->others, 1);
    if (!given && slots_count(witnesses) == 1 &&
        !is_copied_to(model, change->column, slots_first(witnesses)))
        witnesses = fewest_servers(model, change->column, change->others, 2);
    /* The column that it was seen to meet would also wait if that is the lost one. */
    change->others = slots_count(witnesses) > 2 ? witnesses & ~change->others : witnesses;
    return change->others;
}

static bool prepare_sharing(struct runner *runner, struct change *change)
{
    if (change->ends)
        change->others = sharers(runner->model, change->column);
    else if (!change->others && !model_sees_members(runner->model))
        change->others =
            runner_draw(runner, contention_survey(runner, change->column, UINT64_MAX), 1);
    change->others &= model_blockable(runner->model);
    return change->others;
}

/* Tests every other column, so that the finding opens once, on the whole set. */
static void find_all_sharers(struct runner *runner, struct change *change)
{
    const struct array_model *model = runner->model;
    uint64_t rest = model_blockable(model) & ~change->others & ~SLOT_BIT(change->column);
    FOR_EACH_SLOT (other, rest)
        if (runner_ask(runner, contention_prove, change->column, SLOT_BIT(other), RATES_JOINING) ==
            VERDICT_YES)
            change->others |= SLOT_BIT(other);
    change->slots = columns_slots(&model->columns, change->others | SLOT_BIT(change->column));
}

/* Where mirrors overlap, a whole one clears the slot that it has in common with this one. */
static void find_lost_legs(struct runner *runner, struct change *change)
{
    const struct array_model *model = runner->model;
    change->slots = model_aim(model, change->column)->slots;
    uint64_t overlapping = columns_of(model, change->slots, true) & ~SLOT_BIT(change->column);
    FOR_EACH_SLOT (other, overlapping)
        if (change->slots & ~model_aim(model, other)->slots &&
            runner_ask(runner, legs_refute_fewer, other, 0, RATES_WORKING) == VERDICT_YES)
            change->slots &= ~model_aim(model, other)->slots;
}

#define PROOF_OF_LOSS                                                                              \
    {                                                                                              \
        {EXPERIMENT_CONTENTION}, {EXPERIMENT_OTHERS_MEET, MUST_FAIL},                              \
        {                                                                                          \
            EXPERIMENT_OTHERS_SPREAD, MUST_NOT_HOLD                                                \
        }                                                                                          \
    }
#define TYPE(name) (1u << FAULT_##name)
/* A column that has lost a drive, or shares one, is slow too. */
#define ANY_LOSS                                                                                   \
    (TYPE(LOST) | TYPE(LOST_OFF_MAP) | TYPE(LOST_LEG) | TYPE(REBUILDING_LEG) | TYPE(SHARED_LEGS) | \
     TYPE(SHARED))

const struct fault_row fault_types[FAULT_TYPE_COUNT] = {
    [FAULT_LOST] = {members, lost_members, .opens = PROOF_OF_LOSS,
                    /* Beside a load, a column's own reads are late more often for being lost. */
                    .closes = {{EXPERIMENT_CONTENTION}, {EXPERIMENT_OWN_BLOCKERS}},
                    .prepare = name_witnesses},
    [FAULT_LOST_OFF_MAP] = {hidden_members, .opens = PROOF_OF_LOSS, .prepare = find_witnesses},
    [FAULT_LOST_LEG] = {mirrors, lost_legs, .opens = {{EXPERIMENT_LEGS}, {EXPERIMENT_PEER_LEGS}},
                        .closes = {{EXPERIMENT_INNER_LEGS}, {EXPERIMENT_LEGS}},
                        .settle = find_lost_legs, .alternatives = TYPE(SHARED_LEGS)},
    [FAULT_REBUILDING_LEG] = {hidden_mirrors, .opens = {{EXPERIMENT_INNER_LEGS}}},
    [FAULT_SHARED_LEGS] = {hidden_mirrors, shared_legs, .opens = {{EXPERIMENT_LEG_SEEKS}},
                           .closes = {{EXPERIMENT_LEG_SEEKS}}},
    /* One column spreads over two drives too while it is half rebuilt. */
    [FAULT_WRONG_GEOMETRY] = {hidden_columns,
                              .opens = {{EXPERIMENT_SPREAD}, {EXPERIMENT_OTHERS_SPREAD}}},
    [FAULT_SHARED] = {unshared, shared,
                      .opens = {{EXPERIMENT_CONTENTION},
                                {EXPERIMENT_OTHERS_MEET},
                                {EXPERIMENT_REST_APART},
                                {EXPERIMENT_OTHERS_SPREAD, MUST_NOT_HOLD}},
                      .closes = {{EXPERIMENT_CONTENTION}, {EXPERIMENT_OWN_BLOCKERS}},
                      .prepare = prepare_sharing, .settle = find_all_sharers,
                      .alternatives = TYPE(LOST) | TYPE(LOST_OFF_MAP)},
    [FAULT_RETRYING] = {in_good_speed, retrying, .opens = {{EXPERIMENT_RETRIES}},
                        .closes = {{EXPERIMENT_RETRIES}}, .alternatives = ANY_LOSS, .lasting = 1},
    [FAULT_SLOW_LEG] = {in_good_speed, .opens = {{EXPERIMENT_LEG_SERVICE}},
                        .alternatives = ANY_LOSS, .lasting = 1},
    /* Traffic that no counter shows slows reads that follow one another, and not a burst. */
    [FAULT_SLOW] = {in_good_speed, slow, .opens = {{EXPERIMENT_SERVICE}, {EXPERIMENT_BURSTS}},
                    .closes = {{EXPERIMENT_LEG_SERVICE}, {EXPERIMENT_SERVICE}},
                    .alternatives = ANY_LOSS, .lasting = 1},
    [FAULT_FAST] = {in_good_speed, fast, .opens = {{EXPERIMENT_SERVICE}},
                    .closes = {{EXPERIMENT_SERVICE}}, .lasting = 1},
    [FAULT_OVERWORKED] = {in_good_speed, overworked, .opens = {{EXPERIMENT_BUSY_TIME}},
                          .closes = {{EXPERIMENT_BUSY_TIME}}, .lasting = 1},
    [FAULT_WRITE_THROUGH] = {caching, writing_through, .opens = {{EXPERIMENT_WRITE_TIME}},
                             .closes = {{EXPERIMENT_WRITE_TIME}}, .lasting = 3},
};
