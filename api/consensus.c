#include "api/consensus.h"

#include <string.h>

static void narrow(struct consensus *agreed, const struct geometry *other)
{
    char layout[LAYOUT_NAME_SIZE];
    if (!layout_name(other, layout) || strcmp(layout, agreed->layout) != 0)
        agreed->layout[0] = '\0';
    if (other->level != agreed->geometry.level)
        agreed->geometry.level = LEVEL_UNKNOWN;
    if (other->disks != agreed->geometry.disks)
        agreed->geometry.disks = 0;
    if (other->chunk_bytes != agreed->geometry.chunk_bytes)
        agreed->geometry.chunk_bytes = 0;
    if (geometry_spans(other) != agreed->geometry.spans)
        agreed->geometry.spans = 0;
    if (geometry_parity_delay(other) != agreed->geometry.parity_delay)
        agreed->geometry.parity_delay = 0;
    if (other->offset_bytes != agreed->geometry.offset_bytes)
        agreed->offset_known = false;
}

struct consensus consensus_of(const struct estimate *estimate)
{
    struct consensus agreed = {.source = geometry_source_name(estimate->source)};
    if (estimate->count == 0)
        return agreed;

    agreed.geometry = estimate->candidates[0];
    agreed.geometry.spans = geometry_spans(estimate->candidates);
    agreed.geometry.parity_delay = geometry_parity_delay(estimate->candidates);
    agreed.pattern_bytes = estimate_pattern_bytes(estimate);
    agreed.offset_known = true;
    if (!layout_name(&agreed.geometry, agreed.layout))
        agreed.layout[0] = '\0';
    for (unsigned i = 1; i < estimate->count; i++)
        narrow(&agreed, &estimate->candidates[i]);
    return agreed;
}
