/** @file
 * Sequences of packets in files, for a traffic generator or a regression test. These are in
 * libleakybucket-io. Both formats read back exactly. A file is written whole or not at all. */
#ifndef LEAKYBUCKET_PACKET_FILE_H
#define LEAKYBUCKET_PACKET_FILE_H

#include <leakybucket/packet_sequence.h>
#include <leakybucket/witness_file.h>

LB_BEGIN_DECLS

/** Writes a table with the columns time (in seconds), bytes, source, port, class and seed.
 * @own nothing. @errors INVALID (also without packets), IO, NO_MEMORY. @threads shared.
 * @cost O(packets). */
LB_API lb_status lb_packets_write_csv(const lb_packets *packets, const char *path);

/** Writes a pcap file of Ethernet, IPv4 and UDP frames, of up to #LB_MAX_ARRIVALS_FILE_BYTES.
 * Source n sends from 198.18.0.1 + n, and port p is 198.19.0.1 + p; the class is the DSCP. A frame
 * is padded to 60 bytes, and captured up to 65535. Its payload starts with what pcap cannot hold:
 * the picoseconds, the true size and the seed.
 * @own nothing. @errors INVALID (also without packets), TOO_LARGE, IO, NO_MEMORY. @threads shared.
 * @cost O(bytes). */
LB_API lb_status lb_packets_write_pcap(const lb_packets *packets, const char *path);

/** Reads what either of those wrote. It also takes any other pcap or pcapng file in time order:
 * its first packet is then at time 0, and all are of source, port and class 0.
 * @own free with lb_packets_free(). @errors INVALID, IO, FORMAT, TOO_LARGE, NO_MEMORY.
 * @threads any. @cost O(bytes). */
LB_API lb_status lb_packets_read(lb_packets **out, const char *path);

LB_END_DECLS

#endif
