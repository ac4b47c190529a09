/** @file
 * All of libleakybucket and of libleakybucket-io. */
#ifndef LEAKYBUCKET_IO_H
#define LEAKYBUCKET_IO_H

#include <leakybucket/format.h>
#include <leakybucket/leakybucket.h>
#include <leakybucket/output_file.h>
#include <leakybucket/packet_file.h>
#include <leakybucket/plot.h>
#include <leakybucket/scenario.h>
#include <leakybucket/trace_file.h>
#include <leakybucket/witness_file.h>

#endif
