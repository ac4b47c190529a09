// A verilated packet_fifo as a packet device, on a line of 100 Gbit/s.
#ifndef FIFO_DEVICE_H
#define FIFO_DEVICE_H

#include <leakybucket/leakybucket.h>
#include <verilated.h>

template <class Rtl> struct FifoDevice {
    static constexpr int64_t beat_ps = 5120;
    VerilatedContext context;
    Rtl rtl{&context};
    int64_t next_beat = 0;

    // Verilator keeps a module's registers in its root, so that and our clock are the whole state.
    lb_status describe(lb_packet_device **out) {
        lb_status status = lb_packet_device_new(out, reset, offer);
        status = status ? status : lb_packet_device_set_instance(*out, this);
        status = status ? status : lb_packet_device_add_memory(*out, rtl.rootp, sizeof *rtl.rootp);
        status = status ? status : lb_packet_device_add_memory(*out, &next_beat, sizeof next_beat);
        status = status ? status : lb_packet_device_set_advance(*out, advance);
        return status ? status : lb_packet_device_set_contents(*out, contents);
    }

    void cycle(CData &strobe) {
        strobe = 1;
        rtl.clk = 0;
        rtl.eval();
        rtl.clk = 1;
        rtl.eval();
        strobe = 0;
    }

    static int32_t reset(void *instance, uint64_t) {
        auto *d = static_cast<FifoDevice *>(instance);
        d->rtl.push = d->rtl.beat = 0;
        d->cycle(d->rtl.reset);
        return 0;
    }

    // An empty FIFO does nothing, so its cycles are skipped.
    static int32_t advance(void *instance, int64_t time_ps, lb_packet_report *report) {
        auto *d = static_cast<FifoDevice *>(instance);
        for (; d->rtl.count && d->next_beat <= time_ps; d->next_beat += beat_ps) {
            d->cycle(d->rtl.beat);
            if (d->rtl.sent_beats)
                lb_packet_report_departure(report, d->next_beat, 0, 0, 64 * d->rtl.sent_beats);
        }
        return 0;
    }

    static int32_t offer(void *instance, int64_t time_ps, size_t, size_t, size_t, uint32_t size,
                         lb_packet_report *report, int32_t *verdict) {
        auto *d = static_cast<FifoDevice *>(instance);
        advance(d, time_ps, report);
        if (!d->rtl.count)
            d->next_beat = time_ps + beat_ps;
        *verdict = d->rtl.full ? LB_VERDICT_DROP : LB_VERDICT_PASS;
        d->rtl.push_beats = (size + 63) / 64;
        d->cycle(d->rtl.push);
        return 0;
    }

    static int32_t contents(void *instance, size_t, size_t, int64_t *cells) {
        *cells = static_cast<FifoDevice *>(instance)->rtl.count;
        return 0;
    }
};

#endif
