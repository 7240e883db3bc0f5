/* shearctl controllers: a vendor report as JSON, its verdict, and both as tables. */
#pragma once

#include <jansson.h>

#include "cli/client/reply.h"
#include "probes/report/finding.h"
#include "probes/vendor/vendor.h"

/* Where a live report came from. Saved files have none, and their age does not count. */
struct collection {
    const char *folder;
    time_t now;
    time_t last_run; /* 0 if it is not known */
};

/* What is amiss, worst first, as [{"status", "summary"}]. NULL without memory. */
json_t *controllers_problems(const struct vendor_report *report, const struct collection *live,
                             enum status *worst);

/* All that --json prints. NULL without memory. */
json_t *controllers_json(const struct vendor_report *report, const struct collection *live,
                         enum status *worst);

/* A controller's id, after the name of its tool if another tool uses the same. */
struct field controllers_id(const struct vendor_report *report,
                            const struct vendor_controller *controller);

void controllers_print(const json_t *json);
