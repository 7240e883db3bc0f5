/* Files that editors and package managers leave beside the real ones. */
#pragma once

#include <fnmatch.h>

#include "probes/util/basics.h"

static inline bool is_leftover(const char *name)
{
    static const char *const patterns[] = {".*",     "#*",       "*~",      "*.bak",     "*.orig",
                                           "*.rpm*", "*.dpkg-*", "*.ucf-*", "*.disabled"};
    for (size_t i = 0; i < COUNT_OF(patterns); i++)
        if (fnmatch(patterns[i], name, 0) == 0)
            return true;
    return false;
}
