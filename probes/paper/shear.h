/* The Shear paper's read procedure (section 2.4): pattern size, boundaries, layout and matching.
 * It assumes nothing but a repeating pattern, and pays for that with millions of reads. */
#pragma once

#include "probes/paper/result.h"

/* Fails as prober_run() does, with -ENOMEM, or with -EINVAL for options out of range. The result
 * needs shear_result_free() in any case. */
int shear_run(struct prober *prober, const struct shear_options *options,
              struct shear_result *result);
