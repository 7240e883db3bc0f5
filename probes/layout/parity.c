#include "probes/layout/parity.h"

enum rotation {
    STAYS_FIRST,
    STAYS_LAST,
    MOVES_LEFT,       /* starts on the last member */
    MOVES_LEFT_EARLY, /* starts on the last but one */
    MOVES_RIGHT,      /* starts on the first member */
    FOLLOWS_DATA,     /* data goes round the members without a gap */
};

/* The parity chunks of a stripe are neighbours on a ring of members. Data either fills the other
 * members in slot order, or, if symmetric, goes on round the ring behind the parity. */
static const struct rule {
    enum rotation rotation; /* of P */
    bool symmetric;
    bool q_before_p;
} rules[] = {
    [LAYOUT_LEFT_ASYMMETRIC] = {MOVES_LEFT, false, false},
    [LAYOUT_RIGHT_ASYMMETRIC] = {MOVES_RIGHT, false, false},
    [LAYOUT_LEFT_SYMMETRIC] = {MOVES_LEFT, true, false},
    [LAYOUT_RIGHT_SYMMETRIC] = {MOVES_RIGHT, true, false},
    [LAYOUT_PARITY_FIRST] = {STAYS_FIRST, false, false},
    [LAYOUT_PARITY_LAST] = {STAYS_LAST, false, false},
    [LAYOUT_DDF_ZERO_RESTART] = {MOVES_RIGHT, false, false},
    [LAYOUT_DDF_N_RESTART] = {MOVES_LEFT_EARLY, false, false},
    [LAYOUT_DDF_N_CONTINUE] = {MOVES_LEFT, true, true},
};
static const struct rule shear_pq_rule = {FOLLOWS_DATA, true, false};

struct ring {
    const struct rule *rule;
    unsigned members;
    unsigned parities;
};

static struct ring ring_of(const struct geometry *geometry)
{
    unsigned members = geometry->disks / geometry_spans(geometry);
    if (geometry->level == LEVEL_RAID4)
        return (struct ring){&rules[LAYOUT_PARITY_LAST], members, 1};
    if (geometry->level == LEVEL_PQ)
        return (struct ring){&shear_pq_rule, members, 2};
    if (geometry->layout >= LAYOUT_Q_LAST)
        return (struct ring){&rules[geometry->layout - LAYOUT_Q_LAST], members - 1, 1};
    return (struct ring){&rules[geometry->layout], members, level_parities(geometry->level)};
}

/* For a position less than twice round the ring. */
static unsigned wrap(const struct ring *ring, unsigned position)
{
    return position < ring->members ? position : position - ring->members;
}

static unsigned p_slot(const struct ring *ring, uint64_t moves)
{
    unsigned turn = (unsigned)(moves % ring->members);
    switch (ring->rule->rotation) {
    case STAYS_FIRST:
        return 0;
    case STAYS_LAST:
        return ring->members - ring->parities;
    case MOVES_LEFT:
        return ring->members - 1 - turn;
    case MOVES_LEFT_EARLY:
        return ring->members - 1 - wrap(ring, turn + 1);
    case MOVES_RIGHT:
        return turn;
    default:
        return (turn + 1) * (ring->members - ring->parities) % ring->members;
    }
}

/* How often parity has moved on by this row, which counts the rows of all spans. */
static uint64_t parity_moves(const struct geometry *geometry, uint64_t row)
{
    if (geometry->spans > 1 && !geometry->across_spans)
        row /= geometry->spans;
    if (geometry->parity_delay <= 1)
        return row;
    unsigned skipped = geometry->first_delay ? geometry->parity_delay - geometry->first_delay : 0;
    return (row + skipped) / geometry->parity_delay;
}

struct stripe_slots parity_slots(const struct geometry *geometry, uint64_t chunk)
{
    struct ring ring = ring_of(geometry);
    uint64_t row = chunk / (ring.members - ring.parities);
    unsigned index = (unsigned)(chunk % (ring.members - ring.parities));
    unsigned p = p_slot(&ring, parity_moves(geometry, row));
    unsigned first = ring.rule->q_before_p ? wrap(&ring, p + ring.members - 1) : p;
    unsigned behind = first + ring.parities;

    struct stripe_slots slots = {.parity = {p, ring.members}};
    if (ring.parities == 2)
        slots.parity[1] = ring.rule->q_before_p ? first : wrap(&ring, p + 1);
    if (ring.rule->symmetric || behind > ring.members)
        slots.data = wrap(&ring, behind + index);
    else
        slots.data = index < first ? index : index + ring.parities;
    if (geometry->spans > 1) {
        unsigned base = (unsigned)(row % geometry->spans) * (geometry->disks / geometry->spans);
        slots = (struct stripe_slots){base + slots.data,
                                      {base + slots.parity[0], base + slots.parity[1]}};
    }
    return slots;
}

unsigned parity_pattern_chunks(const struct geometry *geometry)
{
    struct ring ring = ring_of(geometry);
    enum rotation rotation = ring.rule->rotation;
    unsigned data = ring.members - ring.parities, spans = geometry_spans(geometry);
    if (rotation == STAYS_FIRST || rotation == STAYS_LAST)
        return data * spans;
    unsigned rows = ring.members * geometry_parity_delay(geometry);
    if (spans > 1)
        return data * rows *
               (spans / (geometry->across_spans ? (unsigned)common_divisor(rows, spans) : 1));
    bool gapless = rotation == FOLLOWS_DATA ||
                   (rotation == MOVES_LEFT && ring.rule->symmetric && ring.parities == 1);
    return gapless && rows == ring.members ? rows : rows * data;
}
