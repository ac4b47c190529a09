/** @file
 * Status codes, error text and the version. */
#ifndef LEAKYBUCKET_STATUS_H
#define LEAKYBUCKET_STATUS_H

#include <leakybucket/api.h>

LB_BEGIN_DECLS

#define LB_VERSION_MAJOR 1 /**< Major version of these headers. */
#define LB_VERSION_MINOR 1 /**< Minor version of these headers. */
#define LB_VERSION_PATCH 0 /**< Patch level of these headers. */

/** How a call ended. Later releases may add values. */
typedef enum lb_status {
    LB_OK = 0,              /**< Success. */
    LB_ERR_INVALID = 1,     /**< An argument is wrong, or past a stated limit. */
    LB_ERR_NO_MEMORY = 2,   /**< An allocation failed. */
    LB_ERR_UNSTABLE = 3,    /**< An unbounded queue has a load of 1 or more. */
    LB_ERR_UNSUPPORTED = 4, /**< The method does not take this model or question. */
    LB_ERR_TOO_LARGE = 5,   /**< The work would pass a limit on time or memory. */
    LB_ERR_NO_ANSWER = 6,   /**< What was asked for does not exist, or was not found in time. */
    LB_ERR_CANCELLED = 7,   /**< The progress callback cancelled the call. */
    LB_ERR_NUMERIC = 8,     /**< A computation could not keep its accuracy. */
    LB_ERR_THREAD = 9,      /**< A thread could not be started. */
    LB_ERR_CALLBACK = 10,   /**< One of the caller's callbacks failed or broke its contract. */
    LB_ERR_NO_DRAIN = 11,   /**< A device under test does not empty. */
    LB_ERR_NO_DROP = 12,    /**< A device under test drops nothing, however full it is. */
    LB_ERR_IO = 13,         /**< A file could not be read or written. */
    LB_ERR_FORMAT = 14      /**< A file or saved run is malformed, or past a stated limit. */
} lb_status;

/** A few fixed words for a status.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_status_text(lb_status status);

/** The cause of this thread's latest failure, and its remedy. Read it only after a failure.
 * @own valid until this thread's next call. @errors none. @threads any. @cost constant. */
LB_API const char *lb_last_error(void);

/** Sets this thread's error text, cut to 767 bytes. A callback calls it before it fails, and its
 * words then reach the caller.
 * @own nothing. @errors none. @threads any. @cost linear in the text. */
LB_API void lb_set_last_error(const char *text);

/** The version of the library in use, such as "1.1.0".
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_version(void);

/** The version of the library in use, as 10000 major + 100 minor + patch.
 * @own nothing. @errors none. @threads any. @cost constant. */
LB_API int32_t lb_version_number(void);

LB_END_DECLS

#endif
