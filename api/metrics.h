/* Snapshots in Prometheus's text format. */
#pragma once

#include "api/buffer.h"
#include "api/source.h"

#define METRICS_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"

void metrics_write(const struct source *source, struct buffer *out);

/* The part of that which is about no one array. */
void metrics_write_daemon(const struct source *source, struct buffer *out);
