/* The commands. Each is defined beside the code that runs it. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "capture.h"
#include "input.h"

typedef struct {
    const char *name;
    const char *usage;       /* What follows the name; its first word names the file. */
    const char *summary;     /* For the list of commands. */
    const char *description; /* Whole lines. */
    const char *example;     /* What follows the name. */
    option_set options;
    /* A command has one of these two. */
    lb_status (*on_scenario)(const subject *about);
    lb_status (*run)(const arguments *args);
} command;

extern const command loss_command, tail_command, mean_command, wait_command, episodes_command,
    quantile_command, distribution_command, twist_command, size_command, curve_command,
    witness_command, rank_command, trace_command, fit_command, police_command, station_command,
    explain_command;

void print_overview(const command *const *commands, size_t count);
void print_help(const command *which);

#endif
