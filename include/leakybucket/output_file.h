/** @file
 * Files that appear whole or not at all. In libleakybucket-io.
 *
 * The bytes go to a hidden file in the same directory, which takes the file's name once they are
 * all on the disk. A symbolic link stays one, even if its target is new. An existing file keeps its
 * owner, group, mode and access control list. Where only its owner could give it those, the hidden
 * file is copied over it instead, and a crash during that copy can leave a mixture.
 *
 * A device, a pipe or a descriptor such as /dev/stdout cannot be replaced, and is written in place;
 * one that is non-blocking is waited for. A full disk or a closed pipe is an error, and raises no
 * signal. */
#ifndef LEAKYBUCKET_OUTPUT_FILE_H
#define LEAKYBUCKET_OUTPUT_FILE_H

#include <leakybucket/status.h>

LB_BEGIN_DECLS

/** A file that is being written. */
typedef struct lb_output lb_output;

/** Starts a file. What is at `path` stays as it is until lb_output_finish().
 * @own free with lb_output_free(). @errors INVALID, IO, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_output_new(lb_output **out, const char *path);

/** Frees the handle and throws away a file that was not finished, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_output_free(lb_output *output);

/** Appends bytes, through a buffer. After an error, every later call fails too.
 * @own nothing. @errors INVALID, IO. @threads exclusive. @cost O(size). */
LB_API lb_status lb_output_write(lb_output *output, const void *data, size_t size);

/** Puts the file in its place.
 * @own the handle must still be freed. @errors INVALID (it is finished already), IO.
 * @threads exclusive. @cost waits for the disk. */
LB_API lb_status lb_output_finish(lb_output *output);

LB_END_DECLS

#endif
