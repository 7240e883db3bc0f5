/* A file that is whole after a crash at any moment. It blocks on the disk. */
#pragma once

#include <stddef.h>

/* Replaces the file of this name in an open folder, by way of NAME.new. */
int durable_replace(int folder, const char *name, const void *bytes, size_t size);

/* Keeps a damaged file as NAME.damaged-N, with the first N that is free, and puts that in aside.
 * Where it can, it leaves the file under its own name too, until that is replaced. */
int durable_set_aside(int folder, const char *name, char *aside, size_t size);
