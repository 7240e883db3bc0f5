/* The names that JSON, metrics and the journal share. Each is NULL for "none" or "not known". */
#pragma once

#include "api/snapshot.h"

const char *event_state_name(enum event_state state);
const char *event_cause_name(enum event_cause cause);
const char *member_state_name(enum member_state state);
const char *action_name(enum action action);
const char *action_phase_name(enum action_phase phase);
const char *read_only_name(enum read_only read_only);

/* Sixteen hex digits, or "" for 0. Returns text. */
#define THREAD_TEXT_SIZE 17
const char *event_thread_text(uint64_t thread, char text[THREAD_TEXT_SIZE]);
