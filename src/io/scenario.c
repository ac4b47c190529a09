/* What a scenario holds. */
#include "io/scenario.h"

#include <stdlib.h>

void lb_scenario_free(lb_scenario *scenario) {
    if (!scenario)
        return;
    for (size_t i = 0; i < scenario->source_count; i++)
        free(scenario->source_names[i]);
    for (size_t i = 0; i < scenario->warning_count; i++)
        free(scenario->warnings[i]);
    free(scenario->source_names);
    free(scenario->name);
    free(scenario->description);
    lb_link_free(scenario->link);
    lb_model_free(scenario->model);
    free(scenario);
}

const lb_model *lb_scenario_model(const lb_scenario *scenario) {
    return scenario ? scenario->model : NULL;
}

const lb_link *lb_scenario_link(const lb_scenario *scenario) {
    return scenario ? scenario->link : NULL;
}

const char *lb_scenario_name(const lb_scenario *scenario) {
    return scenario && scenario->name ? scenario->name : "";
}

const char *lb_scenario_description(const lb_scenario *scenario) {
    return scenario && scenario->description ? scenario->description : "";
}

const char *lb_scenario_source_name(const lb_scenario *scenario, size_t source) {
    bool named = scenario && source < scenario->source_count && scenario->source_names[source];
    return named ? scenario->source_names[source] : "";
}

size_t lb_scenario_warning_count(const lb_scenario *scenario) {
    return scenario ? scenario->warning_count : 0;
}

lb_warning lb_scenario_warning_code(const lb_scenario *scenario, size_t index) {
    return index < lb_scenario_warning_count(scenario) ? LB_WARN_INPUT : LB_WARN_NONE;
}

const char *lb_scenario_warning_text(const lb_scenario *scenario, size_t index) {
    return scenario && index < scenario->warning_count ? scenario->warnings[index] : "";
}
