/* Reads SMART from each drive that is due and awake. */
#pragma once

#include "systemd/collect/collector.h"

/* Call it after tools_collect(). It also removes the files of drives that have gone. */
void smart_collect(const struct collector *collector);

void smart_remove_files(void);
