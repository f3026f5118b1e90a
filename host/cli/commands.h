/* The commands of the program, which use only the public interface. Each returns the exit code. */
#pragma once

#include "cli/arguments.h"

int command_run(Arguments *arguments);
int command_check(Arguments *arguments);
int command_devices(Arguments *arguments);
int command_compare(Arguments *arguments);
int command_sweep(Arguments *arguments);
int command_report(Arguments *arguments);
int command_selftest(Arguments *arguments);
int command_schema(Arguments *arguments);
