/* Feeds the capture readers, with and without a filter, and with options picked by the input's
 * length. */
#include "trace_checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    lb_trace_reader *reader;
    require(lb_trace_reader_new(&reader) == LB_OK);
    size_t all = read_and_check(reader, data, size);
    lb_trace_reader_set_filter(reader, "udp or greater 200");
    size_t kept = read_and_check(reader, data, size);
    require(!all || kept <= all);
    static const char *const interfaces[] = {NULL, NULL, "1", "eth0", NULL};
    lb_trace_reader_set_filter(reader, NULL);
    lb_trace_reader_set_length(reader, size / 4 % 2 ? LB_TRACE_LENGTH_IP : LB_TRACE_LENGTH_LINK);
    lb_trace_reader_set_interface(reader, interfaces[size % 5]);
    lb_trace_reader_set_direction(reader, (lb_trace_direction)(size % 3));
    kept = read_and_check(reader, data, size);
    require(!all || kept <= all);
    lb_trace_reader_free(reader);
    return 0;
}
