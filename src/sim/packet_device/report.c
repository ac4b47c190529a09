/* What a device tells of the packets that it passed earlier. */
#include "sim/packet_device/driver.h"

static lb_status take(lb_packet_report *r, lbi_notice notice, size_t port, size_t traffic_class) {
    const char *what = notice.is_drop ? "drop" : "departure";
    if (r->layout && !lbi_layout_has(r->layout, port, traffic_class))
        return LBI_FAIL(LB_ERR_CALLBACK,
                        "the device reported a %s at port %zu, class %zu, which the model lacks; "
                        "give those that the packet came with",
                        what, port, traffic_class);
    if (notice.time < 0 || notice.time > r->now)
        return LBI_FAIL(LB_ERR_CALLBACK,
                        "the device reported a departure at %" PRId64 " ps, when the time was "
                        "%" PRId64 " ps; report it once it has happened",
                        notice.time, r->now);
    if (--r->held < 0)
        return LBI_FAIL(LB_ERR_CALLBACK,
                        "the device reported a %s with no packet left; report each packet that "
                        "passed once, and no other",
                        what);
    ++*(notice.is_drop ? &r->later_drops : &r->departures);
    notice.queue = r->layout ? r->layout->ports[port].first_queue + traffic_class : 0;
    return r->listener.hear ? r->listener.hear(r->listener.context, &notice) : LB_OK;
}

void lb_packet_report_drop(lb_packet_report *report, size_t port, size_t traffic_class,
                           uint32_t size) {
    LBI_HOLD_FENV();
    if (report && report->status == LB_OK)
        report->status =
            take(report, (lbi_notice){true, report->now, 0, size}, port, traffic_class);
}

void lb_packet_report_departure(lb_packet_report *report, int64_t time_ps, size_t port,
                                size_t traffic_class, uint32_t size) {
    LBI_HOLD_FENV();
    if (report && report->status == LB_OK)
        report->status = take(report, (lbi_notice){false, time_ps, 0, size}, port, traffic_class);
}
