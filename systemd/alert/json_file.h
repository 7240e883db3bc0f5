/* Files of JSON that are replaced in one step. Each function returns 0 or a negative errno. */
#pragma once

#include <jansson.h>

/* *root is NULL if the file is no JSON. */
int json_file_load(int directory, const char *name, json_t **root);

/* For root alone, and safe on the disk. */
int json_file_save(int directory, const char *name, const json_t *root);

/* For anyone to read, until the next boot. */
int json_file_show(const char *path, const json_t *root);
