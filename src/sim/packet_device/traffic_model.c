/* A model that is only traffic: a switch that is as fast as can be, and never loses. */
#include "core/error.h"

#include <leakybucket/packet_device.h>

lb_status lb_model_new_traffic(lb_model **out, size_t ports, size_t classes) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    lb_switch *sw;
    lb_queue *queue = NULL;
    LBI_TRY(lb_switch_new(&sw));
    lb_status status = lb_switch_add_port_group(sw, "port", ports, LB_MAX_LINE_RATE, classes);
    if (status == LB_OK)
        status = lb_queue_new_switch(&queue, sw);
    if (status == LB_OK)
        status = lb_model_new(out, queue);
    lb_queue_free(queue);
    lb_switch_free(sw);
    return status;
}
