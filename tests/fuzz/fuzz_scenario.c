/* Scenarios. No file is opened: the trace readers have targets of their own. */
#include <leakybucket/scenario.h>
#include <leakybucket/switch.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A few packets of a small model come in order, and its switch takes them. */
static void run_packets(const lb_model *model) {
    double rate = 0, copies = 0;
    for (size_t i = 0; i < lb_model_source_count(model); i++) {
        double count = (double)lb_model_count(model, i) * (double)lb_model_port_count(model, i);
        rate += count * lb_model_packet_rate(model, i);
        copies += count;
    }
    lb_packet_stream *stream;
    lb_switch_state *state;
    size_t count = 0, source, port;
    if (!(rate > 1 && copies < 100) || lb_packet_stream_new(&stream, model, 1))
        return;
    lb_switch_state_new(&state, lb_queue_switch(lb_model_queue(model)), 1);
    lb_packet_stream_step(stream, (int64_t)(1e14 / rate < 1e8 ? 1e14 / rate : 1e8), &count);
    for (size_t i = 0; state && i < count && i < 1000; i++) {
        int64_t time;
        uint32_t size;
        lb_admission verdict;
        if (lb_packet_stream_packet(stream, i, &time, &size, &source, &port) ||
            (size <= LB_MAX_PACKET_SIZE &&
             lb_switch_state_offer(state, time, port, lb_model_class(model, source), size, i,
                                   &verdict)))
            abort();
    }
    lb_switch_state_free(state);
    lb_packet_stream_free(stream);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    lb_scenario_reader *reader;
    lb_scenario *scenario;
    if (lb_scenario_reader_new(&reader) || lb_scenario_reader_set_allow_files(reader, 0))
        abort();
    lb_set_last_error("");
    lb_status status = lb_scenario_reader_read_memory(reader, data, size, &scenario);
    /* Bad syntax must never pass for a lack of memory. */
    if (status ? scenario || !*lb_last_error() || status == LB_ERR_NO_MEMORY : !scenario)
        abort();
    const lb_model *model = lb_scenario_model(scenario);
    if (model && lb_model_check(model) == LB_OK && !(lb_model_load(model) >= 0))
        abort();
    if (model)
        run_packets(model);
    lb_scenario_free(scenario);
    lb_scenario_reader_free(reader);
    return 0;
}
