/* What the map says of a lost column. */
#pragma once

#include "probes/measure/columns.h"

/* The columns that would serve this one's reads if it were gone, by one of the estimate's
 * candidates. 0 if its data would be gone with it. With two parities, each of them serves most
 * of those reads. An unlisted layout may use any. */
uint64_t losses_servers(const struct columns *columns, const struct estimate *estimate,
                        unsigned candidate, unsigned column);

/* The same, by any of the candidates that has the fewest. */
uint64_t losses_any_servers(const struct columns *columns, const struct estimate *estimate,
                            unsigned column);

/* Whether every candidate keeps a plain copy of the column on the other one. */
bool losses_redirect(const struct columns *columns, const struct estimate *estimate,
                     unsigned column, unsigned other);
