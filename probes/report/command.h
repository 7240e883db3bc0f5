/* Commands in advice, spelled so that they can be pasted into a shell. */
#pragma once

#include "probes/report/finding.h"

/* Ends the advice with the command that accepts the finding. */
void advise_acceptance(struct finding *finding, const char *array);

/* Ends the advice with "PURPOSE, run: sudo shearctl VERB ARRAY". No full stop follows, so it must
 * be the last thing added. */
void advise_command(struct finding *finding, const char *purpose, const char *verb,
                    const char *array);
