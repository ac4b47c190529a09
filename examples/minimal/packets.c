#include <leakybucket/leakybucket.h>
#include <stdio.h>

/* Eight senders on 100 Gbit/s links, in bursts of 32 KiB, into a 25 Gbit/s port with 1 MB. */
int main(void) {
    lb_size_law *sizes = NULL;
    lb_source *sender = NULL;
    lb_switch *sw = NULL;
    lb_queue *queue = NULL;
    lb_model *model = NULL;
    lb_solver *solver = NULL;
    lb_result *loss = NULL;
    int failed = lb_size_law_new_fixed(&sizes, 1500) ||
                 lb_source_new_packet_onoff(&sender, sizes, 100e9, 1e9, 32768) ||
                 lb_switch_new(&sw) || lb_switch_add_port(sw, "server", 25e9, 1) ||
                 lb_switch_set_limit(sw, "server", 0, 1000000) || lb_queue_new_switch(&queue, sw) ||
                 lb_model_new(&model, queue) || lb_model_add_source(model, sender, 8) ||
                 lb_solver_new(&solver) || lb_solver_loss(solver, model, &loss);
    if (failed)
        fprintf(stderr, "%s\n", lb_last_error());
    else
        printf("loss ratio %.2e +- %.0e\n", lb_result_value(loss), lb_result_std_error(loss));
    lb_result_free(loss);
    lb_solver_free(solver);
    lb_model_free(model);
    lb_queue_free(queue);
    lb_switch_free(sw);
    lb_source_free(sender);
    lb_size_law_free(sizes);
    return failed;
}
