#include "probes/sim/controller/stripe.h"

#include "probes/layout/parity.h"

/* A stripe is a table of blocks. Each chunk is a line of it, data first and parity last, and each
 * column has its own parity. Sets of lines are bit masks. */
struct stripe {
    struct stripe_writer *writer;
    struct sim_job *job;
    uint64_t number;
    uint64_t columns;
    unsigned data_lines;
    uint64_t first, last; /* the blocks written, counted along the lines */
    bool first_partial, last_partial;

    /* Columns in which a line is read or written grow into one command. [0] reads, [1] writes. */
    uint64_t open[2];
    uint64_t open_since[2][MAX_SLOTS];
};

static uint64_t block_key(const struct stripe *stripe, unsigned line, uint64_t column)
{
    if (line < stripe->data_lines)
        return (stripe->number * stripe->data_lines + line) * stripe->columns + column;
    return ~((stripe->number * 2 + line - stripe->data_lines) * stripe->columns + column);
}

static void send_command(const struct stripe *stripe, bool write, unsigned line, uint64_t to_column)
{
    const struct stripe_writer *writer = stripe->writer;
    bool is_data = line < stripe->data_lines;
    struct stripe_slots slots =
        parity_slots(writer->geometry, stripe->number * stripe->data_lines + (is_data ? line : 0));
    uint64_t from_column = stripe->open_since[write][line];
    struct place place = {
        is_data ? slots.data : slots.parity[line - stripe->data_lines],
        (stripe->number / geometry_spans(writer->geometry) * stripe->columns + from_column) *
            writer->block_bytes};
    uint32_t bytes = (uint32_t)((to_column - from_column) * writer->block_bytes);
    if (write)
        members_write(writer->members, stripe->job, place, bytes);
    else
        members_read(writer->members, stripe->job, place, bytes);
}

/* From this column on, these lines are read or written, and no others. */
static void set_lines(struct stripe *stripe, bool write, uint64_t lines, uint64_t column)
{
    FOR_EACH_SLOT (line, lines ^ stripe->open[write]) {
        if (lines & SLOT_BIT(line))
            stripe->open_since[write][line] = column;
        else
            send_command(stripe, write, line, column);
    }
    stripe->open[write] = lines;
}

static uint64_t written_lines(const struct stripe *stripe, uint64_t column)
{
    uint64_t from = stripe->first / stripe->columns + (column < stripe->first % stripe->columns);
    uint64_t to = stripe->last / stripe->columns + (column <= stripe->last % stripe->columns);
    return slots_below(to) & ~slots_below(from);
}

static uint64_t partly_written_lines(const struct stripe *stripe, uint64_t column)
{
    uint64_t lines = 0;
    if (stripe->first_partial && column == stripe->first % stripe->columns)
        lines |= SLOT_BIT(stripe->first / stripe->columns);
    if (stripe->last_partial && column == stripe->last % stripe->columns)
        lines |= SLOT_BIT(stripe->last / stripe->columns);
    return lines;
}

/* Columns differ only where the write starts or ends, and in what the cache holds of them. */
static uint64_t next_unlike_column(const struct stripe *stripe, uint64_t column, bool written)
{
    if (written && stripe->writer->cache->capacity)
        return column + 1;
    uint64_t first = stripe->first % stripe->columns;
    uint64_t last = stripe->last % stripe->columns;
    uint64_t edges[] = {first, first + 1, last, last + 1};
    uint64_t next = stripe->columns;
    for (size_t i = 0; i < COUNT_OF(edges); i++)
        next = edges[i] > column && edges[i] < next ? edges[i] : next;
    return next;
}

static uint64_t cached_lines(const struct stripe *stripe, uint64_t column)
{
    const struct stripe_writer *writer = stripe->writer;
    uint64_t lines = 0;
    for (unsigned line = 0; writer->cache->capacity && line < writer->geometry->disks; line++) {
        if (block_cache_has(writer->cache, block_key(stripe, line, column)))
            lines |= SLOT_BIT(line);
    }
    return lines;
}

/* Chooses how these columns get their parity, and returns the lines to read for it. */
static uint64_t plan_parity(const struct stripe *stripe, uint64_t column, uint64_t count,
                            uint64_t changed)
{
    struct stripe_writer *writer = stripe->writer;
    uint64_t data = slots_below(stripe->data_lines);
    uint64_t kept = (data & ~changed) | partly_written_lines(stripe, column);
    uint64_t cached = cached_lines(stripe, column) & ~(writer->cache_is_ahead ? changed & data : 0);
    bool modify = writer->method == PARITY_FEWEST_READS
                      ? slots_count(changed & ~cached) < slots_count(kept & ~cached)
                      : writer->method == PARITY_READ_MODIFY_WRITE && kept;
    uint64_t used = modify ? changed : kept;

    uint64_t *tally = modify ? &writer->tally.read_modify_write_bytes
                      : kept ? &writer->tally.reconstruct_write_bytes
                             : &writer->tally.full_stripe_bytes;
    *tally += count * writer->block_bytes;
    FOR_EACH_SLOT (line, used | changed)
        block_cache_touch(writer->cache, block_key(stripe, line, column));
    return used & ~cached;
}

uint64_t stripe_write(struct stripe_writer *writer, struct sim_job *job, uint64_t offset_bytes,
                      uint64_t bytes)
{
    const struct geometry *geometry = writer->geometry;
    unsigned data_lines = map_row_chunks(geometry);
    uint64_t stripe_bytes = data_lines * geometry->chunk_bytes;
    uint64_t from = offset_bytes % stripe_bytes;
    uint64_t to = bytes < stripe_bytes - from ? from + bytes : stripe_bytes;
    struct stripe stripe = {
        .writer = writer,
        .job = job,
        .number = offset_bytes / stripe_bytes,
        .columns = geometry->chunk_bytes / writer->block_bytes,
        .data_lines = data_lines,
        .first = from / writer->block_bytes,
        .last = (to - 1) / writer->block_bytes,
        .first_partial = from % writer->block_bytes != 0,
        .last_partial = to % writer->block_bytes != 0,
    };

    uint64_t parity =
        slots_below(geometry->disks / geometry_spans(geometry)) & ~slots_below(data_lines);
    for (uint64_t column = 0, next; column < stripe.columns; column = next) {
        uint64_t written = written_lines(&stripe, column);
        uint64_t changed = written ? written | parity : 0;
        next = next_unlike_column(&stripe, column, written != 0);
        uint64_t read = written ? plan_parity(&stripe, column, next - column, changed) : 0;
        set_lines(&stripe, false, read, column);
        set_lines(&stripe, true, changed, column);
    }
    set_lines(&stripe, false, 0, stripe.columns);
    set_lines(&stripe, true, 0, stripe.columns);
    return to - from;
}
