/* How each alert hook's last run ended, as the alert runner has written it beside its socket. */
#pragma once

#include <jansson.h>

/* All zero at first. */
struct hook_results {
    json_t *json;
    char problem[1024]; /* a sentence for the admin while a hook fails; else "" */
};

/* The file lies in /run, so this waits for no disk. alert_socket may be "". */
void hook_results_refresh(struct hook_results *results, const char *alert_socket);

/* {"drill", "hooks"}, as a new reference. */
json_t *hook_results_json(const struct hook_results *results);

void hook_results_clear(struct hook_results *results);
