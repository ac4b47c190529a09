/* Feeds the table reader, with its defaults and with options picked by the input's length. */
#include "trace_checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const times[] = {NULL, "1", "3", "none", "time"};
    static const char *const sizes[] = {NULL, "2", "size"};
    static const char *const units[] = {NULL, "ms", "ns", "d"};
    lb_trace_reader *reader;
    require(lb_trace_reader_new(&reader) == LB_OK);
    read_and_check(reader, data, size);
    lb_trace_reader_set_time_column(reader, times[size % 5]);
    lb_trace_reader_set_size_column(reader, sizes[size % 3]);
    lb_trace_reader_set_time_unit(reader, units[size % 4]);
    lb_trace_reader_set_date_order(reader, (lb_date_order)(size / 5 % 3));
    lb_trace_reader_set_decimal_mark(reader, (lb_decimal_mark)(size / 7 % 3));
    read_and_check(reader, data, size);
    lb_trace_reader_set_values(reader, (lb_trace_values)(size / 2 % 5));
    lb_trace_reader_set_times(reader, size % 7 < 4 ? (lb_trace_times)(size % 7) : 0);
    if (size % 11 == 0)
        lb_trace_reader_add_condition(reader, size % 2 ? "1" : "if", "a");
    read_and_check(reader, data, size);
    lb_trace_reader_free(reader);
    require(lb_trace_reader_new(&reader) == LB_OK);
    lb_trace_reader_set_slot_ns(reader, (int64_t)(size % 2 * 1000));
    for (int values = LB_TRACE_VALUES_TOTALS; values <= LB_TRACE_VALUES_RATE; values++) {
        lb_trace_reader_set_values(reader, (lb_trace_values)values);
        if (values == LB_TRACE_VALUES_RATE && size % 3 == 0)
            lb_trace_reader_set_value_unit(reader, "kbit/s");
        read_and_check(reader, data, size);
    }
    lb_trace_reader_free(reader);
    return 0;
}
