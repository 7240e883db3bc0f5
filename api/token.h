/* The bearer token, as the daemon and shearctl read it from a file. */
#pragma once

#include <stdio.h>

#define TOKEN_SIZE 1025

/* The file's one word, however it was saved. NULL, or what is wrong with the file. */
const char *token_read(FILE *file, char token[TOKEN_SIZE]);
