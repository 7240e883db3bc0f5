#include "probes/search/search.h"

int search_geometry(struct prober *prober, const struct geometry *hint,
                    struct search_result *result)
{
    (void)prober;
    (void)hint;
    *result = (struct search_result){.outcome = SEARCH_INCONCLUSIVE,
                                     .reason = "This build cannot search for a geometry."};
    return 0;
}
