#include "commands.h"

#include <leakybucket/result.h>
#include <stdio.h>
#include <string.h>

enum { WIDTH = 80 };

void print_overview(const command *const *commands, size_t count) {
    puts("usage: leakybucket COMMAND FILE [OPTION]...\n\n"
         "How often a switch, port or policer drops traffic, why, and how large it must\n"
         "be.\n\nCommands:");
    for (size_t i = 0; i < count; i++)
        printf("  %-14s%s\n", commands[i]->name, commands[i]->summary);
    puts("\nA scenario is a JSON file of sources and a queue. A capture needs none: give it\n"
         "--port and --buffer, or --cir and --cbs. The file - is standard input.\n"
         "'leakybucket COMMAND --help' describes a command; --version gives the release.\n"
         "Exit status: 0 is an answer, 1 is no answer, 2 is bad usage or input.\n\n"
         "Examples:\n  leakybucket loss examples/scenarios/packet-port.json\n"
         "  leakybucket size capture.pcap --port 1Gbps --loss 0");
}

static void print_methods(void) {
    int column = printf("\nMethods:\n ") - (int)strlen("\nMethods:\n");
    for (int i = 0; lb_method_name((lb_method)i); i++) {
        const char *name = lb_method_name((lb_method)i);
        if (column + (int)strlen(name) + 2 > WIDTH)
            column = printf("\n ") - 1;
        column += printf(" %s", name);
    }
    puts("\n  All after crude are approximations, which auto never chooses.");
}

void print_help(const command *which) {
    printf("usage: leakybucket %s %s [OPTION]...\n\n%s\nOptions:\n", which->name, which->usage,
           which->description);
    for (option i = 0; i < OPTIONS; i++) {
        const option_text *text = &option_texts[i];
        if (!((which->options | COMMON_OPTIONS) & ONLY(i)))
            continue;
        if ((which->options & ONLY(OPT_PORT)) && ONLY(i) == ONLY(OPT_FILTER) && i != OPT_FILTER)
            continue;
        int width = printf("  %s %s", text->name, text->value ? text->value : "");
        printf("%*s%s\n", 25 - width, "", text->help);
    }
    if (which->options & ONLY(OPT_PORT))
        puts("  A capture also takes the reading options of 'leakybucket trace --help'.");
    if ((which->options & QUESTION_OPTIONS) == QUESTION_OPTIONS)
        print_methods();
    printf("\nExample:\n  leakybucket %s %s\n", which->name, which->example);
}
