/* The life of a station, and its options. */
#include "exact/continuous/station.h"

#include "source/matrix.h"

#include <stdlib.h>
#include <string.h>

static lb_status copy_service(lb_service **out, const lb_service *service) {
    return lbi_service_new(out, service->parts, service->count, service->fastest_rate);
}

static lb_status make(lb_station **out, lb_station station) {
    *out = malloc(sizeof **out);
    if (!*out) {
        lb_service_free(station.service);
        return LBI_NO_MEMORY();
    }
    **out = station;
    return LB_OK;
}

lb_status lb_station_new_mg1(lb_station **out, double arrival_rate, const lb_service *service,
                             int64_t capacity) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(service);
    LBI_TRY(lbi_check_positive("arrival_rate", arrival_rate));
    LBI_TRY(lbi_check_station_load("arrival_rate times the mean service time",
                                   arrival_rate * service->mean));
    if (capacity != LB_UNBOUNDED)
        LBI_TRY(lbi_check_integer("capacity", capacity, 1, LB_MAX_STATION_LEVEL));
    lb_station station = {.arrival_rate = arrival_rate, .capacity = capacity};
    LBI_TRY(copy_service(&station.service, service));
    return make(out, station);
}

lb_status lb_station_new_dm1(lb_station **out, double arrival_rate, double service_rate,
                             int64_t capacity) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_positive("arrival_rate", arrival_rate));
    LBI_TRY(lbi_check_positive("service_rate", service_rate));
    LBI_TRY(lbi_check_station_load("service_rate over arrival_rate", service_rate / arrival_rate));
    LBI_TRY(lbi_check_integer("capacity", capacity, 1, LB_MAX_STATION_LEVEL));
    return make(out, (lb_station){arrival_rate, service_rate, .capacity = capacity});
}

void lb_station_free(lb_station *station) {
    if (!station)
        return;
    lb_service_free(station->service);
    lb_service_free(station->first);
    free(station->batch);
    free(station);
}

static lb_status require_mg1(const lb_station *station, const char *option) {
    LBI_REQUIRE(station);
    if (station->service)
        return LB_OK;
    return LBI_FAIL(LB_ERR_UNSUPPORTED, "a D/M/1/K station takes no %s; use lb_station_new_mg1",
                    option);
}

lb_status lb_station_set_batch(lb_station *station, const double *batch, size_t length) {
    LBI_HOLD_FENV();
    LBI_TRY(require_mg1(station, "batch"));
    double *copy = NULL;
    if (batch || length) {
        LBI_REQUIRE(batch);
        LBI_TRY(lbi_check_size("the length of batch", length, 1, LB_MAX_BATCH));
        copy = malloc(length * sizeof *copy);
        if (!copy)
            return LBI_NO_MEMORY();
        memcpy(copy, batch, length * sizeof *copy);
        lb_status status = lbi_normalize_law("batch", copy, length, 1, 1);
        if (status != LB_OK) {
            free(copy);
            return status;
        }
        while (length > 1 && copy[length - 1] == 0)
            length--;
    }
    free(station->batch);
    station->batch = copy;
    station->batch_length = length;
    return LB_OK;
}

lb_status lb_station_set_first_service(lb_station *station, const lb_service *service) {
    LBI_HOLD_FENV();
    LBI_TRY(require_mg1(station, "first service"));
    lb_service *copy = NULL;
    if (service) {
        LBI_TRY(lbi_check_station_load("the arrival rate times the mean first service",
                                       station->arrival_rate * service->mean));
        LBI_TRY(copy_service(&copy, service));
    }
    lb_service_free(station->first);
    station->first = copy;
    return LB_OK;
}

lb_status lb_station_set_view(lb_station *station, lb_view view) {
    LBI_REQUIRE(station);
    LBI_TRY(lbi_check_integer("view", view, LB_VIEW_TIME, LB_VIEW_ARRIVALS));
    station->view = view;
    return LB_OK;
}

lb_status lb_station_set_progress(lb_station *station, lb_progress_fn progress, void *user) {
    LBI_REQUIRE(station);
    station->progress = progress;
    station->user = user;
    return LB_OK;
}

size_t lb_station_batch_length(const lb_station *station) {
    return station ? station->batch_length : 0;
}

double lb_station_batch(const lb_station *station, size_t index) {
    return index < lb_station_batch_length(station) ? station->batch[index] : NAN;
}

const lb_service *lb_station_first_service(const lb_station *station) {
    return station ? station->first : NULL;
}

lb_view lb_station_view(const lb_station *station) {
    return station ? station->view : LB_VIEW_TIME;
}

lb_progress_fn lb_station_progress(const lb_station *station, void **user) {
    if (user)
        *user = station ? station->user : NULL;
    return station ? station->progress : NULL;
}
