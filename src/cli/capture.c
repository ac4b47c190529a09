#include "capture.h"

#include "contract.h"
#include "input.h"
#include "output.h"

#include <inttypes.h>
#include <leakybucket/switch.h>
#include <string.h>
#include <sys/stat.h>

/* Where a search starts from, for a field that is left out. */
#define USUAL_RATE 1e9
#define USUAL_BURST 65536
#define USUAL_PACKET_RATE 1e3
#define USUAL_PACKETS 64

bool has_capture_queue(const arguments *args) {
    const char *const *given = args->given;
    return given[OPT_PORT] || given[OPT_BUFFER] || given[OPT_CIR] || given[OPT_CBS];
}

/* A scenario starts with a brace, after any byte-order mark. */
bool looks_like_trace(const char *path, bool otherwise) {
    struct stat kind;
    bool regular = strcmp(path, "-") != 0 && stat(path, &kind) == 0 && S_ISREG(kind.st_mode);
    FILE *file = regular ? fopen(path, "rb") : NULL;
    if (!file)
        return otherwise;
    int first = 0;
    for (int i = 0; i < 4096 && first != EOF && strchr(" \t\r\n\xEF\xBB\xBF\xFE\xFF", first); i++)
        first = fgetc(file);
    fclose(file);
    return first != '{';
}

static bool is_policer(const arguments *args) {
    return args->given[OPT_CIR] || args->given[OPT_CBS];
}

bool open_field(const arguments *args, lb_field *out) {
    bool policer = is_policer(args), has_rate = args->given[policer ? OPT_CIR : OPT_PORT];
    *out = policer ? (has_rate ? LB_FIELD_CBS : LB_FIELD_CIR)
                   : (has_rate ? LB_FIELD_LIMIT : LB_FIELD_NODE_RATE);
    return !has_rate || !args->given[policer ? OPT_CBS : OPT_BUFFER];
}

static lb_status get_memory(const arguments *args, int64_t *cell, int64_t *limit) {
    const char *cell_text = args->given[OPT_CELL], *size = args->given[OPT_BUFFER];
    double packets;
    if (read_packets(size, &packets) || (cell_text && strcmp(cell_text, "packet") == 0)) {
        *cell = LB_CELL_PACKET;
        if (cell_text && strcmp(cell_text, "packet") != 0)
            return forbid(args, ONLY(OPT_CELL), "does not go with a --buffer in packets");
        if (size && !read_packets(size, &packets))
            return MISUSE("--buffer is \"%.100s\", but the cell is a packet; give a number of "
                          "packets, as in 40packets",
                          size);
        *limit = size ? (int64_t)packets : *limit;
        return LB_OK;
    }
    TRY(get_bytes(args, OPT_CELL, cell));
    if (!*cell)
        return MISUSE("--cell is 0; give a size above 0, or packet");
    if (!size)
        return LB_OK;
    TRY(get_bytes(args, OPT_BUFFER, limit));
    if (*limit % *cell)
        warn(LB_WARN_INPUT, "--buffer: \"%s\" is rounded down to %" PRId64 " cells", size,
             *limit / *cell);
    *limit /= *cell;
    return LB_OK;
}

static lb_status describe_port(const arguments *args, double bits_per_second, lb_switch *sw) {
    int64_t cell = 1, limit = LB_UNBOUNDED, overhead = 0;
    TRY(get_memory(args, &cell, &limit));
    TRY(get_overhead(args, &overhead));
    TRY(get_line_rate(args, OPT_PORT, &bits_per_second));
    TRY(blame(OPT_CELL, lb_switch_set_cell(sw, cell)));
    TRY(blame(OPT_OVERHEAD, lb_switch_set_overhead(sw, overhead)));
    TRY(blame(OPT_PORT, lb_switch_add_port(sw, "port", bits_per_second, 1)));
    return blame(OPT_BUFFER, lb_switch_set_limit(sw, "port", 0, limit));
}

static lb_status describe_packet_policer(const arguments *args, lb_policer *policer) {
    double packets_per_second = USUAL_PACKET_RATE;
    int64_t burst = USUAL_PACKETS;
    TRY(forbid(args, ONLY(OPT_OVERHEAD), "does not apply to a policer that counts packets"));
    TRY(get_quantity(args, OPT_CIR, LB_DIMENSION_FREQUENCY, &packets_per_second));
    TRY(get_packets(args, OPT_CBS, &burst));
    TRY(lb_policer_set_per_packet(policer, 1));
    return lb_policer_set_bucket(policer, 0, packets_per_second, burst);
}

static lb_status describe_policer(const arguments *args, double bits_per_second,
                                  lb_policer *policer) {
    int64_t burst = USUAL_BURST, overhead = 0;
    TRY(forbid(args, RANGE(OPT_PORT, OPT_BUFFER) | ONLY(OPT_CELL), "does not apply to a policer"));
    double packets;
    if (args->given[OPT_CIR] ? is_packet_rate(args->given[OPT_CIR])
                             : read_packets(args->given[OPT_CBS], &packets))
        return describe_packet_policer(args, policer);
    TRY(get_overhead(args, &overhead));
    TRY(get_line_rate(args, OPT_CIR, &bits_per_second));
    TRY(get_bytes(args, OPT_CBS, &burst));
    TRY(blame(OPT_OVERHEAD, lb_policer_set_overhead(policer, overhead)));
    return lb_policer_set_bucket(policer, 0, bits_per_second, burst);
}

static lb_status new_queue(const arguments *args, lb_queue **out) {
    lb_switch *sw = NULL;
    lb_policer *policer = NULL;
    lb_status status =
        is_policer(args) ? lb_policer_new(&policer, LB_METER_SRTCM) : lb_switch_new(&sw);
    if (!status)
        status = policer ? describe_policer(args, USUAL_RATE, policer)
                         : describe_port(args, USUAL_RATE, sw);
    if (!status)
        status = policer ? lb_queue_new_policer(out, policer) : lb_queue_new_switch(out, sw);
    lb_switch_free(sw);
    lb_policer_free(policer);
    return status;
}

static lb_status add_capture(const arguments *args, lb_model *model) {
    lb_trace *trace;
    lb_source *source = NULL;
    TRY(open_trace(args, &trace));
    lb_status status = lb_source_new_packet_capture(&source, trace);
    lb_trace_free(trace);
    if (!status)
        status = lb_model_add_source(model, source, 1);
    lb_source_free(source);
    return status;
}

lb_status new_capture_model(const arguments *args, bool varies, lb_model **out) {
    lb_queue *queue = NULL;
    lb_field open;
    const char *what = args->given[OPT_VARY];
    if (open_field(args, &open) && (!varies || (what && strcmp(what, lb_field_name(open)) != 0)))
        TRY(require(args, is_policer(args) ? RANGE(OPT_CIR, OPT_CBS) : ONLY(OPT_PORT)));
    TRY(new_queue(args, &queue));
    lb_status status = lb_model_new(out, queue);
    lb_queue_free(queue);
    return status ? status : add_capture(args, *out);
}
