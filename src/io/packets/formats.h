/* The two formats of a sequence of packets. */
#ifndef LBI_PACKET_FORMATS_H
#define LBI_PACKET_FORMATS_H

#include "core/error.h"

#include <leakybucket/output_file.h>
#include <leakybucket/packet_file.h>

typedef struct {
    int64_t time;
    size_t source, port, traffic_class;
    uint32_t size;
    uint64_t seed;
} lbi_packet_record;

lb_status lbi_packet_table_start(lb_output *output);
lb_status lbi_packet_table_write(lb_output *output, const lbi_packet_record *record);
lb_status lbi_packet_capture_start(lb_output *output);
lb_status lbi_packet_capture_write(lb_output *output, const lbi_packet_record *record);

/* The bytes that a packet takes in a capture. */
int64_t lbi_packet_capture_bytes(uint32_t size);

/* Both close the file. */
lb_status lbi_packet_table_read(FILE *file, lb_packets *packets);
lb_status lbi_packet_capture_read(FILE *file, lb_packets *packets);

/* Adds a packet that was read, as number `place` of what `unit` names. */
static inline lb_status lbi_packet_record_add(lb_packets *packets, const lbi_packet_record *r,
                                              const char *unit, size_t place) {
    if (lb_packets_count(packets) && r->seed != lb_packets_seed(packets))
        return LBI_FAIL(LB_ERR_FORMAT, "%s %zu has another seed than the first; give one sequence",
                        unit, place);
    lb_status status =
        lb_packets_add(packets, r->time, r->source, r->port, r->traffic_class, r->size);
    if (status == LB_ERR_INVALID)
        return LBI_FAIL(LB_ERR_FORMAT, "%s %zu: %s", unit, place, lb_last_error());
    return status == LB_OK ? lb_packets_set_seed(packets, r->seed) : status;
}

#endif
