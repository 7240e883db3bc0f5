/* What a replay prints, for people and as JSON. */
#pragma once

#include "cli/replay/ranking.h"

struct replay_outcome {
    uint64_t ignored_events;
    uint64_t skipped_lines;
    struct controller_results results[REPLAY_MAX_CHUNKS]; /* one for each config */
    struct ranking ranking;
};

struct io_tally replay_member_total(const struct controller_results *results);

void replay_print_text(const struct replay_options *options, const struct replay_outcome *outcome);
void replay_print_command_text(void *unused, const struct member_command *command);

/* -ENOMEM. */
int replay_print_json(const struct replay_options *options, const struct replay_outcome *outcome);
void replay_print_command_json(void *unused, const struct member_command *command);
