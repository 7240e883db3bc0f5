/* A state file that is accepted is saved in a form that is accepted again, and its baselines are
 * safe to map. */
#include <stdlib.h>
#include <string.h>

#include "daemon/state/baseline_json.h"
#include "daemon/state/state.h"

static void use_baselines(const struct record *record)
{
    static struct baseline baseline;
    for (; record; record = record->next) {
        if (record->baseline && !baseline_from_json(record->baseline, &baseline))
            abort();
        if (record->baseline && baseline.geometry.count) {
            estimate_pattern_bytes(&baseline.geometry);
            estimate_readers(&baseline.geometry, baseline.size_bytes / 2);
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct state state = {0}, again = {0};
    if (state_decode(&state, (const char *)data, size) < 0)
        return 0;
    use_baselines(state.records);
    char *text = state_encode(&state);
    if (!text || state_decode(&again, text, strlen(text)) < 0)
        abort();
    free(text);
    state_clear(&state);
    state_clear(&again);
    return 0;
}
