#include "probes/watch/model.h"

#include <math.h>

static uint64_t direct_columns(const struct array_model *model)
{
    uint64_t direct = 0;
    for (unsigned column = 0; column < model->columns.count; column++)
        direct |= model_is_direct(model, column) ? SLOT_BIT(column) : 0;
    return direct;
}

bool model_sees_members(const struct array_model *model)
{
    return direct_columns(model);
}

uint64_t model_sound(const struct array_model *model)
{
    /* The living leg of a mirror stays sound where it can be read itself. */
    uint64_t lost = columns_with(&model->columns, model->faults.lost) & ~direct_columns(model);
    return slots_below(model->columns.count) & ~lost &
           ~columns_with(&model->columns, model->absent | model->errors.slots);
}

uint64_t model_blockable(const struct array_model *model)
{
    uint64_t sound = model_sound(model), set = 0, taken = 0;
    FOR_EACH_SLOT (column, sound) {
        const struct aim *aim = model_aim(model, column);
        if (!aim->headless && !(aim->slots & taken)) {
            set |= SLOT_BIT(column);
            taken |= aim->slots;
        }
    }
    return set;
}

uint64_t model_sharing(const struct array_model *model)
{
    return columns_with(&model->columns, faults_shared_slots(&model->faults));
}

uint64_t model_comparable(const struct array_model *model)
{
    uint64_t set = model_sound(model) & ~model_sharing(model) & ~model->unmeasurable;
    for (unsigned column = 0; column < model->columns.count; column++)
        set &= model->own_slots[column] ? UINT64_MAX : ~SLOT_BIT(column);
    return set;
}

/* The first slot of a hidden mirror stands for its slowest leg. */
double model_baseline_seconds(const struct array_model *model, unsigned column)
{
    uint64_t slots = model->own_slots[column];
    return slots ? model->working.members[slots_nth(slots, slots_count(slots) - 1)].seconds : 0;
}

uint64_t model_peers(const struct array_model *model, unsigned column)
{
    const struct member_facts *members = model->facts.members;
    const struct aim *aim = model_aim(model, column);
    uint64_t peers = 0;
    uint64_t others = model_comparable(model) & ~SLOT_BIT(column) &
                      ~columns_with(&model->columns, faults_speed_slots(&model->faults));
    FOR_EACH_SLOT (other, others) {
        const struct aim *peer = model_aim(model, other);
        if (members[slots_first(peer->slots)].peer_class ==
                members[slots_first(aim->slots)].peer_class &&
            model_baseline_seconds(model, other) > 0 &&
            (!model->working.accepted || peer->headless == aim->headless))
            peers |= SLOT_BIT(other);
    }
    return peers;
}

bool model_lay_out(struct array_model *model)
{
    struct columns before = model->columns, *columns = &model->columns;
    uint64_t headless = 0, owned = 0;
    for (unsigned column = 0; column < before.count; column++)
        headless |= before.aims[column].headless ? before.aims[column].slots : 0;
    columns_init(columns, &model->working.geometry, &model->facts, model->working.size_bytes);

    bool same = before.count == columns->count;
    for (unsigned column = 0; column < columns->count; column++) {
        struct aim *aim = &columns->aims[column];
        same &= aim->slots == before.aims[column].slots;
        aim->headless = aim->slots & headless;
        model->own_slots[column] = aim->slots & ~owned;
        owned |= aim->slots;
    }
    return same;
}

void model_unlearn(struct array_model *model, uint64_t slots)
{
    uint64_t columns = slots == UINT64_MAX ? UINT64_MAX : columns_with(&model->columns, slots);
    faults_drop_speed(&model->faults, slots);
    model->unmeasurable &= ~columns;
    model->unlearned_columns |= columns;
    FOR_EACH_SLOT (slot, slots)
        model->working.members[slot].seconds = 0;
}

static void add_fault(struct array_model *model, const struct change *change, uint64_t slots)
{
    struct faults *faults = &model->faults;
    uint64_t own = model->own_slots[change->column];
    double figure = sum_mean(change->figure);
    switch (change->type) {
    case FAULT_LOST:
    case FAULT_LOST_OFF_MAP:
    case FAULT_LOST_LEG:
    case FAULT_REBUILDING_LEG:
        faults->lost |= slots & model->absent ?: slots;
        faults_drop_speed(faults, faults->lost);
        faults_drop_shared(faults, faults->lost);
        return;
    case FAULT_SHARED:
    case FAULT_SHARED_LEGS:
        faults_add_shared(faults, slots);
        faults_drop_speed(faults, slots);
        return;
    case FAULT_WRITE_THROUGH:
        faults->write_through = true;
        faults->write_ratio = (float)exp(figure);
        return;
    case FAULT_RETRYING:
        faults->retrying |= own;
        break;
    case FAULT_OVERWORKED:
        faults->overworked |= own;
        break;
    default:
        *(change->at_first_look ? &faults->unlike : &faults->slow) |= own;
    }
    /* Nothing tells which leg is the slow one, so its test measures the square. */
    figure = change->type == FAULT_SLOW_LEG ? sqrt(fmax(figure, 0)) : figure;
    FOR_EACH_SLOT (slot, own)
        faults->ratio[slot] = (float)(change->type == FAULT_RETRYING ? figure : exp(figure));
}

static void remove_fault(struct array_model *model, const struct change *change, uint64_t slots)
{
    struct faults *faults = &model->faults;
    switch (change->type) {
    case FAULT_LOST:
    case FAULT_LOST_LEG:
        /* Out of sight, a member that returns is a new disk. */
        faults->lost &= ~slots;
        model_unlearn(model, slots);
        break;
    case FAULT_SHARED:
    case FAULT_SHARED_LEGS:
        faults_drop_shared(faults, slots);
        break;
    case FAULT_WRITE_THROUGH:
        faults->write_through = false;
        break;
    case FAULT_RETRYING:
        faults->retrying &= ~model->own_slots[change->column];
        break;
    default:
        slots = model->own_slots[change->column];
        if (faults->unlike & slots)
            model_unlearn(model, slots);
        faults->slow &= ~slots;
        faults->overworked &= ~slots;
    }
}

void model_apply(struct array_model *model, const struct change *change)
{
    uint64_t slots = change->slots ?: model_aim(model, change->column)->slots;
    (change->ends ? remove_fault : add_fault)(model, change, slots);
}
