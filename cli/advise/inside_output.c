#include "cli/advise/inside.h"

#include "api/json.h"
#include "cli/output.h"
#include "probes/util/units.h"

void inside_print(FILE *out, const struct inside *inside)
{
    char size[UNITS_TEXT_SIZE];
    if (inside->reason)
        output_field(out, inside->cached == ANSWER_UNKNOWN ? "Cache" : "Prefetch", "unknown: %s",
                     inside->reason);
    if (inside->cached != ANSWER_UNKNOWN)
        output_field(out, "Cache", "a repeated read %s",
                     inside->cached == ANSWER_YES ? "comes from a cache"
                                                  : "goes to the disk again");
    if (inside->prefetched == ANSWER_YES)
        output_field(out, "Prefetch", "at least %s ahead, %s",
                     size_text(inside->prefetch_bytes, size),
                     inside->prefetch_spans_members ? "across members" : "on the same member");
    if (inside->prefetched == ANSWER_NO)
        output_field(out, "Prefetch", "none after a single read");
    if (inside->balanced != ANSWER_UNKNOWN)
        output_field(out, "Mirrors", "%s",
                     inside->balanced == ANSWER_YES ? "balance their reads"
                                                    : "read from one leg only");
}

static json_t *answer_json(enum answer answer)
{
    return answer == ANSWER_UNKNOWN ? json_null() : json_boolean(answer == ANSWER_YES);
}

json_t *inside_to_json(const struct inside *inside)
{
    const char *scope = inside->prefetch_spans_members ? "array" : "member";
    /* clang-format off */
    return json_pack("{so so so so so so}",
                     "cached", answer_json(inside->cached),
                     "prefetched", answer_json(inside->prefetched),
                     "prefetch_bytes", output_count(inside->prefetch_bytes),
                     "prefetch_scope", json_from_text(inside->prefetch_bytes ? scope : NULL),
                     "mirrors_balanced", answer_json(inside->balanced),
                     "reason", json_from_text(inside->reason));
    /* clang-format on */
}
