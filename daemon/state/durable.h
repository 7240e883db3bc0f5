/* A file that is whole after a crash at any moment. It blocks on the disk. */
#pragma once

#include <stddef.h>

/* Replaces the file of this name in an open folder, by way of NAME.new. */
int durable_replace(int folder, const char *name, const void *bytes, size_t size);
