/* Those who use a device without claiming it, which O_EXCL does not keep out: a virtual machine or
 * a database that has it open, a loop device on top of it, or the kernel's NVMe or SCSI target. */
#pragma once

#include "cli/write/stack.h"

struct users_query {
    const struct stack *stack;
    const char *proc_root;
    bool writers_only; /* else readers of the device itself and of a loop's backing count too */
};

/* Whether something other than this process uses a layer of the stack, or may do so unseen. text
 * gets who: "process 812 (qemu) has it open". */
bool users_find(const struct users_query *query, char text[STACK_TEXT_SIZE]);
