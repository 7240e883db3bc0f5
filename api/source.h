/* Where the answers to requests come from: the daemon's operations and their context. */
#pragma once

#include "api/ops.h"

struct source {
    const struct server_ops *ops;
    void *context;
};

/* The array at this index, or NULL past the last. */
static inline const struct snapshot *source_array(const struct source *source, size_t index)
{
    return source->ops->array(source->context, index);
}

static inline const struct event *source_event(const struct source *source, size_t index)
{
    return source->ops->event(source->context, index);
}

static inline const struct array_history *source_history(const struct source *source,
                                                         const struct snapshot *array)
{
    return source->ops->history(source->context, array);
}

static inline struct daemon_status source_daemon(const struct source *source)
{
    struct daemon_status status = {0};
    if (source->ops->daemon)
        source->ops->daemon(source->context, &status);
    const char **problems[] = {&status.state_problem, &status.config_problem,
                               &status.memory_problem, &status.hook_problem};
    for (size_t i = 0; i < COUNT_OF(problems); i++)
        if (*problems[i] && !**problems[i])
            *problems[i] = NULL;
    return status;
}
