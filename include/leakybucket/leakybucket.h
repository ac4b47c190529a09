/** @file
 * All of libleakybucket. For files too, include io.h and link libleakybucket-io. */
#ifndef LEAKYBUCKET_LEAKYBUCKET_H
#define LEAKYBUCKET_LEAKYBUCKET_H

#include <leakybucket/approx.h>
#include <leakybucket/curve.h>
#include <leakybucket/device.h>
#include <leakybucket/distribution.h>
#include <leakybucket/explain.h>
#include <leakybucket/fabric.h>
#include <leakybucket/fit.h>
#include <leakybucket/fluid.h>
#include <leakybucket/hybrid.h>
#include <leakybucket/meter.h>
#include <leakybucket/model.h>
#include <leakybucket/packet.h>
#include <leakybucket/packet_conformance.h>
#include <leakybucket/packet_device.h>
#include <leakybucket/packet_sequence.h>
#include <leakybucket/periodic.h>
#include <leakybucket/queue.h>
#include <leakybucket/result.h>
#include <leakybucket/separate_queues.h>
#include <leakybucket/shard.h>
#include <leakybucket/sim.h>
#include <leakybucket/sizing.h>
#include <leakybucket/solver.h>
#include <leakybucket/source.h>
#include <leakybucket/station.h>
#include <leakybucket/status.h>
#include <leakybucket/switch.h>
#include <leakybucket/trace.h>
#include <leakybucket/twist.h>
#include <leakybucket/units.h>
#include <leakybucket/witness.h>

#endif
