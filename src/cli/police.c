#include "commands.h"
#include "contract.h"
#include "progress.h"
#include "report.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { COLOURS = 3, CHUNK = 2048 };

typedef struct {
    const lb_trace *trace;
    int64_t overhead;
    bool in_packets;
    uint8_t *verdicts;
    int64_t packets[COLOURS], bytes[COLOURS];
    uint32_t largest;
} colouring;

static lb_status colour_chunk(colouring *c, lb_meter *meter, const lb_meter_profile *profile,
                              size_t first, size_t count) {
    const int64_t *recorded_times = lb_trace_times_ns(c->trace);
    const uint32_t *recorded_sizes = lb_trace_sizes(c->trace);
    uint64_t times[CHUNK];
    uint32_t sizes[CHUNK], costs[CHUNK];
    for (size_t i = 0; i < count; i++) {
        int64_t size = recorded_sizes[first + i] + c->overhead;
        if (size < 0 || size > UINT32_MAX)
            return MISUSE("--overhead makes packet %zu %" PRId64 " B long; give a smaller one",
                          first + i + 1, size);
        times[i] = (uint64_t)(recorded_times[first + i] - recorded_times[0]);
        sizes[i] = (uint32_t)size;
        costs[i] = c->in_packets ? 1 : sizes[i];
        c->largest = sizes[i] > c->largest ? sizes[i] : c->largest;
    }
    lb_meter_mark_batch(meter, profile, times, costs, count, c->verdicts + first);
    for (size_t i = 0; i < count; i++) {
        c->packets[c->verdicts[first + i]]++;
        c->bytes[c->verdicts[first + i]] += sizes[i];
    }
    return LB_OK;
}

static lb_status colour_all(colouring *c, const lb_meter_profile *profile) {
    uint64_t storage[LB_METER_MAX_SIZE / sizeof(uint64_t)];
    lb_meter *meter = (lb_meter *)storage;
    lb_meter_reset(meter, profile, 0);
    size_t count = lb_trace_packet_count(c->trace);
    for (size_t first = 0; first < count; first += CHUNK) {
        if (show_progress(NULL, (double)first / (double)count, NULL))
            return LB_ERR_CANCELLED;
        TRY(colour_chunk(c, meter, profile, first, count - first < CHUNK ? count - first : CHUNK));
    }
    return LB_OK;
}

static lb_status write_verdicts(lb_output *file, const void *content) {
    const colouring *c = content;
    const int64_t *times = lb_trace_times_ns(c->trace);
    char row[80] = "time,size,colour\n";
    TRY(lb_output_write(file, row, strlen(row)));
    for (size_t i = 0; i < lb_trace_packet_count(c->trace); i++) {
        snprintf(row, sizeof row, "%" PRId64 ".%09" PRId64 ",%" PRId64 ",%s\n",
                 (times[i] - times[0]) / 1000000000, (times[i] - times[0]) % 1000000000,
                 lb_trace_sizes(c->trace)[i] + c->overhead, lb_colour_name(c->verdicts[i]));
        TRY(stop_signal() ? LB_ERR_CANCELLED : lb_output_write(file, row, strlen(row)));
    }
    return LB_OK;
}

/* "packets", or the kind of length. */
static const char *what_counts(const arguments *args, const colouring *c) {
    const char *length = args->given[OPT_LENGTH];
    return c->in_packets ? "packets" : length && strcmp(length, "auto") != 0 ? length : "recorded";
}

static void print_json(const arguments *args, const colouring *c) {
    static const char *const byte_keys[COLOURS] = {"green_bytes", "yellow_bytes", "red_bytes"};
    json out = json_start();
    for (size_t i = 0; i < COLOURS; i++)
        json_integer(&out, lb_colour_name((lb_colour)i), c->packets[i]);
    for (size_t i = 0; i < COLOURS; i++)
        json_integer(&out, byte_keys[i], c->bytes[i]);
    json_integer(&out, "packets", (int64_t)lb_trace_packet_count(c->trace));
    json_integer(&out, "bytes", c->bytes[0] + c->bytes[1] + c->bytes[2]);
    json_integer(&out, "largest_packet", c->largest);
    json_text(&out, "meter", args->given[OPT_METER]);
    json_text(&out, "counted", what_counts(args, c));
    json_integer(&out, "overhead", c->overhead);
    json_finish(&out);
}

static void print_what_counts(const arguments *args, const colouring *c) {
    const char *kind = what_counts(args, c);
    char overhead[48] = "";
    if (c->overhead)
        snprintf(overhead, sizeof overhead, " %+" PRId64 " B", c->overhead);
    bool by_default =
        !args->given[OPT_LENGTH] && !c->overhead && strcmp(args->given[OPT_METER], "gcra") != 0;
    if (c->in_packets)
        print_line("counted", "packets, whatever their size");
    else
        print_line("counted", "%s lengths%s%s", strcmp(kind, "ip") == 0 ? "IP" : kind, overhead,
                   by_default ? "; the RFCs count IP bytes, as --length ip does" : "");
}

static void print_text(const arguments *args, const colouring *c) {
    for (size_t i = 0; i < COLOURS; i++)
        print_line(lb_colour_name((lb_colour)i), "%" PRId64 " packets (%.4g%%), %" PRId64 " B",
                   c->packets[i],
                   100 * (double)c->packets[i] / (double)lb_trace_packet_count(c->trace),
                   c->bytes[i]);
    print_what_counts(args, c);
}

static lb_status police(const arguments *args, const contract *terms, colouring *c) {
    size_t count = lb_trace_packet_count(c->trace);
    if (!count)
        return MISUSE("%.200s has amounts per slot, but a meter needs packets; give a capture, or "
                      "a table of times and sizes",
                      args->file);
    c->verdicts = malloc(count);
    if (!c->verdicts)
        return NO_MEMORY();
    TRY(colour_all(c, contract_profile(terms)));
    warn_of_small_bursts(terms, c->largest);
    if (args->given[OPT_OUT])
        TRY(write_file(args->given[OPT_OUT], write_verdicts, c));
    if (args->given[OPT_JSON])
        print_json(args, c);
    else if (!is_standard_output(args->given[OPT_OUT]))
        print_text(args, c);
    return LB_OK;
}

static lb_status run(const arguments *args) {
    contract terms;
    colouring c = {0};
    lb_trace *trace;
    TRY(get_contract(args, &terms));
    TRY(get_overhead(args, &c.overhead));
    TRY(open_trace(args, &trace));
    c.trace = trace;
    c.in_packets = terms.in_packets;
    lb_status status = police(args, &terms, &c);
    free(c.verdicts);
    lb_trace_free(trace);
    return status;
}

const command police_command = {
    "police",
    "FILE --meter KIND --cir RATE --cbs SIZE",
    "colours the packets of a trace with a reference meter",
    "Runs a capture or a table through a colour-blind meter whose buckets are full\n"
    "at the first packet, and counts green, yellow and red. Rates and sizes need\n"
    "units; with rates such as 600pps, bursts are in packets. --out writes each\n"
    "packet's colour as CSV.\n",
    "capture.pcap --meter srtcm --cir 2Mbit/s --cbs 15kB --ebs 30kB",
    RANGE(OPT_METER, OPT_OVERHEAD) | (TRACE_OPTIONS & ~ONLY(OPT_SLOT)) | ONLY(OPT_OUT),
    .run = run};
