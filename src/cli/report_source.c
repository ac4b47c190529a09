/* A source in the form that a scenario takes. */
#include "report.h"

#include <stdlib.h>

lb_status json_source(json *out, const lb_source *source, int64_t count) {
    size_t length;
    TRY(lb_source_write_json(source, count, NULL, 0, &length));
    char *text = malloc(length + 1);
    if (!text)
        return NO_MEMORY();
    lb_status status = lb_source_write_json(source, count, text, length + 1, &length);
    if (!status) {
        text[length - 1] = '\0'; /* The braces are the caller's. */
        json_verbatim(out, text + 1);
    }
    free(text);
    return status;
}
