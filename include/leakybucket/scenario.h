/** @file
 * Reads a model from a scenario: JSON with the keys "sources" and "queue". In libleakybucket-io.
 *
 * The text may be UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. An error names the
 * field, as in "sources[1].p_on", or the line and column. Whether the parts of the model fit
 * together is left to lb_model_check(), so that the caller can still choose the hot spot.
 */
#ifndef LEAKYBUCKET_SCENARIO_H
#define LEAKYBUCKET_SCENARIO_H

#include <leakybucket/model.h>
#include <leakybucket/result.h>
#include <leakybucket/units.h>

LB_BEGIN_DECLS

#define LB_SCENARIO_VERSION 1          /**< The latest version of the format that is read. */
#define LB_SCENARIO_MAX_BYTES 33554432 /**< The largest scenario: 32 MiB. */
#define LB_SCENARIO_MAX_DEPTH 16       /**< The deepest nesting of arrays and objects. */
#define LB_SCENARIO_MAX_VALUES 1000000 /**< The most JSON values of any kind. */
#define LB_SCENARIO_MAX_STRING 16384   /**< The longest string or number, in bytes as written. */
#define LB_SCENARIO_MAX_PHASES 1000000 /**< The most phases of all listed sources together. */
#define LB_SCENARIO_MAX_TRACES 256     /**< The most trace sources. */
#define LB_SCENARIO_MAX_SLOTS 30000000 /**< The most slots of all trace sources together. */

/** The options for reading scenarios. Any number can be read with one. */
typedef struct lb_scenario_reader lb_scenario_reader;

/** A model, with what else its file said. It never changes once made. */
typedef struct lb_scenario lb_scenario;

/** A reader with the default options.
 * @own free with lb_scenario_reader_free(). @errors INVALID, NO_MEMORY. @threads any.
 * @cost constant. */
LB_API lb_status lb_scenario_reader_new(lb_scenario_reader **out);

/** Frees a reader, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_scenario_reader_free(lb_scenario_reader *reader);

/** Sets the directory from which the relative paths of traces start. With NULL, the default, that
 * is the scenario's own directory, or the current one for a scenario that has no path.
 * @own nothing. @errors INVALID. @threads exclusive. @cost linear in the text. */
LB_API lb_status lb_scenario_reader_set_directory(lb_scenario_reader *reader,
                                                  const char *directory);

/** With 0, trace sources are refused, so that a scenario from a stranger cannot open any file. The
 * default is 1.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_scenario_reader_set_allow_files(lb_scenario_reader *reader, int32_t allow);

/** Sets the progress callback; NULL removes it. It is also called while a pipe is silent.
 * @own `user` stays the caller's. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_scenario_reader_set_progress(lb_scenario_reader *reader,
                                                 lb_progress_fn progress, void *user);

/** What lb_scenario_reader_set_directory() set, or NULL.
 * @own valid until the reader changes. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_scenario_reader_directory(const lb_scenario_reader *reader);

/** 1 if a scenario may name files, else 0.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int32_t lb_scenario_reader_allow_files(const lb_scenario_reader *reader);

/** The progress callback, or NULL. Its argument goes to `user`, unless that is NULL.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_progress_fn lb_scenario_reader_progress(const lb_scenario_reader *reader, void **user);

/** Reads a file. A NULL reader has the default options.
 * @own free with lb_scenario_free(). @errors INVALID (a field is wrong), FORMAT (it is not JSON, or
 * is past a limit), IO, UNSTABLE, TOO_LARGE, NUMERIC, CANCELLED, NO_MEMORY. @threads shared.
 * @cost linear in the file and its traces, plus the constructors of what it describes. */
LB_API lb_status lb_scenario_reader_read_file(const lb_scenario_reader *reader, const char *path,
                                              lb_scenario **out);

/** Reads an open file or pipe to its end, and leaves it open. Descriptor 0 is standard input.
 * @own free with lb_scenario_free(). @errors as lb_scenario_reader_read_file(). @threads shared.
 * @cost as lb_scenario_reader_read_file(). */
LB_API lb_status lb_scenario_reader_read_descriptor(const lb_scenario_reader *reader,
                                                    int32_t descriptor, lb_scenario **out);

/** Reads the `size` bytes of a scenario that is in memory.
 * @own free with lb_scenario_free(). @errors as lb_scenario_reader_read_file(). @threads shared.
 * @cost as lb_scenario_reader_read_file(). */
LB_API lb_status lb_scenario_reader_read_memory(const lb_scenario_reader *reader, const void *data,
                                                size_t size, lb_scenario **out);

/** Frees a scenario, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost O(sources). */
LB_API void lb_scenario_free(lb_scenario *scenario);

/** The model; lb_model_new_copy() gives one to change or keep. NULL for a NULL scenario.
 * @own valid as long as the scenario. @errors none. @threads shared. @cost constant. */
LB_API const lb_model *lb_scenario_model(const lb_scenario *scenario);

/** The scenario's link, or NULL. Trace sources imply one, whose cell is a byte.
 * @own valid as long as the scenario. @errors none. @threads shared. @cost constant. */
LB_API const lb_link *lb_scenario_link(const lb_scenario *scenario);

/** The scenario's "name"; empty if it has none.
 * @own valid as long as the scenario. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_scenario_name(const lb_scenario *scenario);

/** The scenario's "description"; empty if it has none.
 * @own valid as long as the scenario. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_scenario_description(const lb_scenario *scenario);

/** A source's "name"; empty if it has none, or past the last source.
 * @own valid as long as the scenario. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_scenario_source_name(const lb_scenario *scenario, size_t source);

/** The number of warnings: sizes that were rounded, and the warnings of its traces. The 32nd, if
 * there is one, says only that more were left out.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_scenario_warning_count(const lb_scenario *scenario);

/** What a warning is about; LB_WARN_NONE past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_warning lb_scenario_warning_code(const lb_scenario *scenario, size_t index);

/** A warning's text; empty past the last.
 * @own valid as long as the scenario. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_scenario_warning_text(const lb_scenario *scenario, size_t index);

/** Writes a model as a scenario that reads back the same, and sets `*length` to the bytes that it
 * takes before the closing zero. If that is `size` or more, `text` is left empty; so call it first
 * with NULL and 0. A banyan is written node by node.
 * @own nothing. @errors INVALID, UNSUPPORTED (a trace, which a scenario can only name), NO_MEMORY.
 * @threads shared. @cost linear in the text. */
LB_API lb_status lb_model_write_scenario(const lb_model *model, char *text, size_t size,
                                         size_t *length);

/** The same for one of a scenario's "sources", with its count, on one line.
 * @own nothing. @errors as lb_model_write_scenario(). @threads shared. @cost linear in the text. */
LB_API lb_status lb_source_write_json(const lb_source *source, int64_t count, char *text,
                                      size_t size, size_t *length);

/** The name that `word` is most likely a slip for, as an unknown key gets it suggested; NULL if
 * none is close.
 * @own one of `names`. @errors none. @threads any. @cost O(count). */
LB_API const char *lb_nearest_name(const char *word, const char *const *names, size_t count);

LB_END_DECLS

#endif
