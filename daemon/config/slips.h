/* Values that are valid, yet hardly what the admin meant. */
#pragma once

/* For a value that its key has accepted. NULL, or what completes 'KEY = VALUE ...'. */
const char *slip_in(const char *key, const char *value);
