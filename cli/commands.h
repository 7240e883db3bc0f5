/* The commands of shearctl. Each gets its own name as argv[0], and returns the exit status. */
#pragma once

#define EXIT_USAGE 2

int command_status(int argc, char **argv);
int command_events(int argc, char **argv);
int command_history(int argc, char **argv);
int command_check(int argc, char **argv);
int command_probe(int argc, char **argv);
int command_accept(int argc, char **argv);
int command_mute(int argc, char **argv);
int command_unmute(int argc, char **argv);
int command_drill(int argc, char **argv);
int command_forget(int argc, char **argv);
int command_test_alert(int argc, char **argv);
int command_controllers(int argc, char **argv);
int command_bundle(int argc, char **argv);
int command_scan(int argc, char **argv);
int command_disk(int argc, char **argv);
int command_advise(int argc, char **argv);
int command_replay(int argc, char **argv);
