/* Feeds the reader of sequences of packets. What it accepts must be written and read back alike. */
#include "trace_checks.h"

#include <leakybucket/packet_file.h>
#include <stdio.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char path[] = "/tmp/leakybucket-fuzz-XXXXXX";
    int file = mkstemp(path);
    lb_packets *packets, *back;
    require(file >= 0 && write(file, data, size) == (ssize_t)size && close(file) == 0);
    if (lb_packets_read(&packets, path) == LB_OK) {
        require((size % 2 ? lb_packets_write_csv : lb_packets_write_pcap)(packets, path) == LB_OK);
        require(lb_packets_read(&back, path) == LB_OK);
        require(lb_packets_count(back) == lb_packets_count(packets));
        require(lb_packets_seed(back) == lb_packets_seed(packets));
        lb_packets_free(back);
        lb_packets_free(packets);
    }
    unlink(path);
    return 0;
}
