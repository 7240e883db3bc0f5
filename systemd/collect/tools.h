/* The tools of controllers, of ZFS and of device-mapper, and every command that they are given. */
#pragma once

#include "systemd/collect/collector.h"

/* Runs those that are installed, and removes the files of those that are not. */
void tools_collect(struct collector *collector);

void tools_remove_files(void);
