/* Puts reconciled faults into words, each from what its observers have to say. */
#pragma once

#include "probes/report/knowledge.h"
#include "probes/report/reconcile.h"

/* names has one for each observer, as in struct source. */
void wording_write(const struct knowledge *knowledge, const char *const *names,
                   const struct observations *list, const struct fault_list *faults,
                   struct findings *findings);
