#include "commands.h"
#include "methods.h"
#include "progress.h"
#include "report.h"

#include <inttypes.h>
#include <leakybucket/packet_file.h>
#include <leakybucket/switch.h>
#include <leakybucket/witness_file.h>
#include <math.h>
#include <string.h>
#include <strings.h>

enum { CSV, PCAP };

static const char *const formats[] = {"csv", "pcap"};

typedef struct {
    const char *path;
    size_t format;
    double slot_seconds; /* Each is 0 to take the link's. */
    int64_t cell_bytes;
} destination;

static lb_status get_destination(const arguments *args, destination *out) {
    TRY(require(args, ONLY(OPT_OUT)));
    const char *path = args->given[OPT_OUT], *dot = strrchr(path, '.');
    bool capture = dot && (strcasecmp(dot, ".pcap") == 0 || strcasecmp(dot, ".cap") == 0);
    *out = (destination){path, capture ? PCAP : CSV, 0, 0};
    if (dot && !args->given[OPT_FORMAT] &&
        (strcasecmp(dot, ".pcapng") == 0 || strcasecmp(dot, ".gz") == 0))
        return MISUSE("--out ends in %s, which is not written; end it in .pcap or .csv", dot);
    TRY(get_choice(args, OPT_FORMAT, formats, LENGTH(formats), &out->format));
    TRY(get_bytes(args, OPT_CELL, &out->cell_bytes));
    if (args->given[OPT_CELL] && !out->cell_bytes)
        return MISUSE("--cell is 0; give a size above 0");
    if (!args->given[OPT_SLOT])
        return LB_OK;
    uint64_t above, below;
    TRY(blame(OPT_SLOT, lb_units_parse(args->given[OPT_SLOT], LB_DIMENSION_TIME, &above, &below)));
    out->slot_seconds = (double)above / (double)below;
    return above ? LB_OK : MISUSE("--slot is 0; give a time above 0");
}

static void report(const subject *about, const destination *to, const lb_arrivals *arrivals) {
    double log10_probability = lb_arrivals_log_probability(arrivals) / log(10);
    if (about->args->given[OPT_JSON]) {
        json out = json_start();
        json_text(&out, "file", to->path);
        json_text(&out, "format", formats[to->format]);
        json_integer(&out, "slots", (int64_t)lb_arrivals_slot_count(arrivals));
        json_integer(&out, "cells", lb_arrivals_cell_count(arrivals));
        json_real(&out, "log10_probability", log10_probability);
        json_buffer(&out, about);
        json_finish(&out);
    } else if (!is_standard_output(to->path)) {
        print_line("witness", "%" PRId64 " cells in %zu slots; the last slot loses a cell",
                   lb_arrivals_cell_count(arrivals), lb_arrivals_slot_count(arrivals));
        print_buffer(about);
        print_line("written to", "%s, as %s", to->path, formats[to->format]);
    }
}

static bool has_wred(const subject *about) {
    return lb_switch_wred_probability(lb_queue_switch(lb_model_queue(about->model)),
                                      lb_model_hot_node(about->model),
                                      lb_model_hot_class(about->model)) > 0;
}

static void report_packets(const subject *about, const destination *to, const lb_packets *packets) {
    size_t count = lb_packets_count(packets);
    int64_t last_ps = 0;
    lb_packets_get(packets, count - 1, &last_ps, NULL, NULL, NULL, NULL);
    if (about->args->given[OPT_JSON]) {
        json out = json_start();
        json_text(&out, "file", to->path);
        json_text(&out, "format", formats[to->format]);
        json_integer(&out, "packets", (int64_t)count);
        json_real(&out, "seconds", 1e-12 * (double)last_ps);
        json_buffer(&out, about);
        json_finish(&out);
    } else if (!is_standard_output(to->path)) {
        print_line("witness", "%zu packets in %s; the last is lost%s", count,
                   show_seconds(1e-12 * (double)last_ps).text,
                   has_wred(about) ? ", unless WRED drops an earlier one" : "");
        print_buffer(about);
        print_line("written to", "%s, as %s", to->path, formats[to->format]);
    }
}

static lb_status write_packets(const subject *about, const destination *to, const lb_sim *sim) {
    lb_packets *packets;
    TRY(forbid(about->args, RANGE(OPT_CELL, OPT_SLOT),
               "is for slots; packets keep their own sizes and times"));
    TRY(lb_sim_packet_witness(sim, about->model, &packets));
    clear_progress();
    lb_status status =
        output_status((to->format == PCAP ? lb_packets_write_pcap
                                          : lb_packets_write_csv)(packets, output_path(to->path)));
    if (!status)
        report_packets(about, to, packets);
    lb_packets_free(packets);
    return status;
}

static lb_status write_cells(const subject *about, const destination *to, const lb_sim *sim) {
    lb_arrivals *arrivals;
    TRY(lb_sim_witness(sim, about->model, &arrivals));
    clear_progress();
    lb_status status =
        output_status((to->format == PCAP ? lb_arrivals_write_pcap : lb_arrivals_write_csv)(
            arrivals, output_path(to->path), to->slot_seconds, to->cell_bytes));
    if (!status)
        report(about, to, arrivals);
    lb_arrivals_free(arrivals);
    return status;
}

static lb_status witness(const subject *about) {
    destination to;
    lb_sim *sim = NULL;
    TRY(get_destination(about->args, &to));
    lb_status status = new_sim(about->args, &sim);
    if (!status)
        status = (has_packets(about) ? write_packets : write_cells)(about, &to, sim);
    lb_sim_free(sim);
    return status;
}

const command witness_command = {
    "witness",
    "SCENARIO --out FILE",
    "traffic that ends in a loss, for a traffic generator",
    "Writes a short, likely sequence of arrivals that takes the empty queue to a\n"
    "loss. Packets keep their sizes and times. In slots, each cell is a packet at the\n"
    "start of its slot; without a link, a slot is 1 us and a cell is 64 B.\n",
    "examples/scenarios/packet-port.json --out overflow.pcap",
    BUFFER_OPTIONS | ONLY(OPT_SEED) | ONLY(OPT_MAX_SECONDS) | RANGE(OPT_CELL, OPT_SLOT) |
        RANGE(OPT_OUT, OPT_FORMAT),
    .on_scenario = witness};
