/* Reads a command's trace as its options say. */
#include "input.h"
#include "output.h"
#include "progress.h"

#include <leakybucket/trace_file.h>
#include <string.h>
#include <unistd.h>

/* Sets the enum `type`, whose names the library has, if the option is given. */
#define SET_CHOICE(which, type, setter)                                                            \
    do {                                                                                           \
        const char *names[8] = {0};                                                                \
        size_t count = 0, chosen = 0;                                                              \
        while ((names[count] = type##_name((type)count)))                                          \
            count++;                                                                               \
        TRY(get_choice(args, which, names, count, &chosen));                                       \
        TRY(setter(reader, (type)chosen));                                                         \
    } while (0)

static lb_status set_table_options(const arguments *args, lb_trace_reader *reader) {
    const char *const *given = args->given;
    TRY(blame(OPT_TIME_COLUMN, lb_trace_reader_set_time_column(reader, given[OPT_TIME_COLUMN])));
    TRY(blame(OPT_SIZE_COLUMN, lb_trace_reader_set_size_column(reader, given[OPT_SIZE_COLUMN])));
    TRY(blame(OPT_TIME_UNIT, lb_trace_reader_set_time_unit(reader, given[OPT_TIME_UNIT])));
    SET_CHOICE(OPT_DATE_ORDER, lb_date_order, lb_trace_reader_set_date_order);
    SET_CHOICE(OPT_DECIMAL_MARK, lb_decimal_mark, lb_trace_reader_set_decimal_mark);
    SET_CHOICE(OPT_VALUES, lb_trace_values, lb_trace_reader_set_values);
    SET_CHOICE(OPT_TIMES, lb_trace_times, lb_trace_reader_set_times);
    return blame(OPT_VALUE_UNIT, lb_trace_reader_set_value_unit(reader, given[OPT_VALUE_UNIT]));
}

static lb_status set_conditions(const arguments *args, lb_trace_reader *reader) {
    const char *condition;
    for (size_t i = 0; (condition = get_repeated(args, OPT_WHERE, i)); i++) {
        const char *equals = strchr(condition, '=');
        if (!equals)
            return MISUSE("--where is \"%.100s\"; give COLUMN=TEXT, as in interface=eth0",
                          condition);
        char column[512];
        snprintf(column, sizeof column, "%.*s", (int)(equals - condition), condition);
        TRY(blame(OPT_WHERE, lb_trace_reader_add_condition(reader, column, equals + 1)));
    }
    return LB_OK;
}

static lb_status set_capture_options(const arguments *args, lb_trace_reader *reader) {
    SET_CHOICE(OPT_LENGTH, lb_trace_length, lb_trace_reader_set_length);
    SET_CHOICE(OPT_DIRECTION, lb_trace_direction, lb_trace_reader_set_direction);
    TRY(blame(OPT_INTERFACE, lb_trace_reader_set_interface(reader, args->given[OPT_INTERFACE])));
    return blame(OPT_FILTER, lb_trace_reader_set_filter(reader, args->given[OPT_FILTER]));
}

static lb_status read_trace(const arguments *args, lb_trace_reader *reader, lb_trace **out) {
    int64_t slot_ns = 0, packets = LB_TRACE_DEFAULT_MAX_PACKETS, bytes = 0;
    TRY(set_table_options(args, reader));
    TRY(set_conditions(args, reader));
    TRY(set_capture_options(args, reader));
    TRY(get_ns(args, OPT_SLOT, &slot_ns));
    TRY(get_whole(args, OPT_MAX_PACKETS, 1, LB_TRACE_MAX_LENGTH, &packets));
    TRY(get_bytes(args, OPT_MAX_BYTES, &bytes));
    if (args->given[OPT_SLOT] && !slot_ns)
        return MISUSE("--slot is 0; give a time above 0");
    TRY(blame(OPT_SLOT, lb_trace_reader_set_slot_ns(reader, slot_ns)));
    TRY(lb_trace_reader_set_max_packets(reader, packets));
    if (args->given[OPT_MAX_BYTES])
        TRY(blame(OPT_MAX_BYTES, lb_trace_reader_set_max_bytes(reader, bytes)));
    TRY(lb_trace_reader_set_progress(reader, progress_of_reading(args->file), NULL));
    return strcmp(args->file, "-") == 0 ? lb_trace_reader_read_descriptor(reader, STDIN_FILENO, out)
                                        : lb_trace_reader_read_file(reader, args->file, out);
}

lb_status open_trace(const arguments *args, lb_trace **out) {
    lb_trace_reader *reader;
    *out = NULL;
    TRY(lb_trace_reader_new(&reader));
    lb_status status = read_trace(args, reader, out);
    lb_trace_reader_free(reader);
    for (size_t i = 0; i < lb_trace_warning_count(*out); i++)
        warn(lb_trace_warning_code(*out, i), "%s", lb_trace_warning_text(*out, i));
    return status;
}
