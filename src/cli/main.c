/* Chooses the command, sorts its arguments, and turns its status into an exit status. */
#include "commands.h"
#include "output.h"
#include "progress.h"
#include "text.h"

#include <leakybucket/scenario.h>
#include <math.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { EXIT_ANSWER = 0, EXIT_NO_ANSWER = 1, EXIT_BAD_INPUT = 2 };

static const command *const commands[] = {
    &loss_command,     &explain_command,  &tail_command,         &mean_command,  &wait_command,
    &episodes_command, &quantile_command, &distribution_command, &twist_command, &rank_command,
    &size_command,     &curve_command,    &witness_command,      &trace_command, &fit_command,
    &police_command,   &station_command};

static lb_status find_command(const char *word, const command **out) {
    const char *names[LENGTH(commands) + 2] = {[LENGTH(commands)] = "--help", "--version"};
    for (size_t i = 0; i < LENGTH(commands); i++) {
        *out = commands[i];
        names[i] = commands[i]->name;
        if (strcmp(word, names[i]) == 0)
            return LB_OK;
    }
    return fail_unknown("command", word, names, LENGTH(names));
}

static lb_status find_option(const command *chosen, const char *word, option *out) {
    char name[104];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    const char *names[OPTIONS] = {0};
    bool of_another = false;
    for (*out = 0; *out < OPTIONS; ++*out) {
        bool same = strcmp(name, option_texts[*out].name) == 0;
        bool taken = (chosen->options | COMMON_OPTIONS) & ONLY(*out);
        if (same && taken)
            return LB_OK;
        of_another |= same;
        names[*out] = taken ? option_texts[*out].name + 2 : NULL;
    }
    const char *nearest = lb_nearest_name(name + strspn(name, "-"), names, OPTIONS);
    if (nearest && !of_another)
        return MISUSE("unknown option \"%s\"; did you mean \"--%s\"?", name, nearest);
    return MISUSE("%s has no option \"%s\"; see 'leakybucket %s --help'", chosen->name, name,
                  chosen->name);
}

/* Takes the option at `*cursor` and its value, and leaves `*cursor` on the last word used. */
static lb_status take_option(const command *chosen, char ***cursor, arguments *args) {
    const char *word = strcmp(**cursor, "-h") == 0 ? "--help" : **cursor;
    const char *equals = strchr(word, '='), *next = (*cursor)[1];
    option which;
    TRY(find_option(chosen, word, &which));
    const option_text *text = &option_texts[which];
    if (equals && !text->value)
        return MISUSE("%s takes no value", text->name);
    if (!equals && text->value && (!next || strncmp(next, "--", 2) == 0))
        return MISUSE("%s needs a value: %s", text->name, text->help);
    if (which == OPT_METHOD && args->given[which] && (chosen->options & ONLY(OPT_SVG)))
        return MISUSE("--method is given twice; list the methods once, as in exact,twist");
    return give(args, which, equals ? equals + 1 : text->value ? *++*cursor : "");
}

static lb_status sort_arguments(const command *chosen, char **words, arguments *args) {
    for (bool options_ended = false; *words && !args->given[OPT_HELP]; words++) {
        if (!options_ended && strcmp(*words, "--") == 0)
            options_ended = true;
        else if (!options_ended && **words == '-' && (*words)[1])
            TRY(take_option(chosen, &words, args));
        else if (!args->file)
            args->file = *words;
        else
            return MISUSE("\"%.100s\" is one argument too many; give one file, and quote a value "
                          "that has a space, as in \"10 Mbit/s\"",
                          *words);
    }
    if (!args->file && !args->given[OPT_HELP])
        return MISUSE("a %s is missing; usage: leakybucket %s %s",
                      chosen == &station_command ? "station" : "file", chosen->name, chosen->usage);
    return LB_OK;
}

static lb_status check_one_output(const arguments *args) {
    int outputs = !!args->given[OPT_JSON] + !!args->given[OPT_CSV] + is_dash(args->given[OPT_OUT]) +
                  is_dash(args->given[OPT_SVG]);
    if (outputs > 1)
        return MISUSE("standard output takes one format; choose --json, --csv or the file -");
    return LB_OK;
}

static lb_status check_spares_input(const arguments *args, option output) {
    const char *path = args->given[output];
    struct stat from, to;
    if (!path || is_dash(path) || stat(path, &to) || !S_ISREG(to.st_mode) ||
        (strcmp(args->file, "-") == 0 ? fstat(STDIN_FILENO, &from) : stat(args->file, &from)))
        return LB_OK;
    if (from.st_dev == to.st_dev && from.st_ino == to.st_ino)
        return MISUSE("%s is \"%.200s\", which would replace the input; give another name",
                      option_texts[output].name, path);
    return LB_OK;
}

static bool is_any(const char *word, const char *a, const char *b, const char *c) {
    return strcmp(word, a) == 0 || strcmp(word, b) == 0 || strcmp(word, c) == 0;
}

static lb_status run_in_time(const command *chosen, const arguments *args) {
    double limit = INFINITY;
    TRY(get_seconds(args, OPT_MAX_SECONDS, &limit));
    limit_reading(limit);
    lb_status status =
        chosen->run ? chosen->run(args)
                    : with_subject(args, chosen->options & ONLY(OPT_VARY), chosen->on_scenario);
    if (status == LB_ERR_CANCELLED && !stop_signal())
        return FAIL(LB_ERR_NO_ANSWER,
                    "the %g seconds ran out while the input was being read; give "
                    "a larger --max-seconds",
                    limit);
    return status;
}

static lb_status run(char **words) {
    if (!*words)
        return MISUSE("a command is missing; usage: leakybucket COMMAND FILE [OPTION]...; see "
                      "'leakybucket --help'");
    if (is_any(*words, "--version", "-V", "version")) {
        printf("leakybucket %s\n", lb_version());
        return LB_OK;
    }
    bool help = is_any(*words, "--help", "-h", "help");
    if (help && !*++words) {
        print_overview(commands, LENGTH(commands));
        return LB_OK;
    }
    const command *chosen;
    arguments args = {.given[OPT_HELP] = help ? "" : NULL};
    TRY(find_command(*words, &chosen));
    TRY(sort_arguments(chosen, words + 1, &args));
    if (args.given[OPT_HELP]) {
        print_help(chosen);
        return LB_OK;
    }
    TRY(check_one_output(&args));
    TRY(check_spares_input(&args, OPT_OUT));
    TRY(check_spares_input(&args, OPT_SVG));
    return run_in_time(chosen, &args);
}

int main(int argc, char **argv) {
    catch_signals();
    start_standard_output();
    lb_status status = run(argv + (argc > 0));
    clear_progress();
    if (!status)
        status = finish_standard_output();
    print_warnings();
    if (stop_signal()) {
        fprintf(stderr, "leakybucket: interrupted%s%s\n",
                *estimate_so_far() ? "; the unfinished estimate was " : "", estimate_so_far());
        raise(stop_signal()); /* So that a shell's loop stops too. */
    }
    if (!status)
        return EXIT_ANSWER;
    fputs("leakybucket: ", stderr);
    put_terminal(stderr, lb_last_error());
    fputc('\n', stderr);
    bool bad_input = status == LB_ERR_INVALID || status == LB_ERR_FORMAT || status == LB_ERR_IO;
    return bad_input ? EXIT_BAD_INPUT : EXIT_NO_ANSWER;
}
