/* Values and status codes. The headers in this folder hold plain types and declare no function.
 *
 * A struct that begins with `size` may grow: zero it, then set `size` to its sizeof. The library
 * takes members that the caller's version lacks as zero. */
#ifndef GHOSTHEAP_TYPES_BASE_H_
#define GHOSTHEAP_TYPES_BASE_H_

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define GH_API extern "C" __attribute__((visibility("default")))
#else
#define GH_API extern __attribute__((visibility("default")))
#endif

/* The address of an object, or an immediate, which the collector ignores. */
typedef uintptr_t gh_value;

/* The immediate that means "no object". */
#define GH_NULL ((gh_value)0)

/* Immediates have one of their low three bits set or are below 256. */
#define GH_IS_IMMEDIATE(value) (((value)&7) != 0 || (value) < 256)

/* After any status but GH_OK, gh_last_error gives the cause. */
typedef enum gh_status {
  GH_OK = 0,
  GH_INVALID_ARGUMENT = 1,
  GH_OUT_OF_MEMORY = 2,
  GH_WRONG_STATE = 3,
  GH_INCONSISTENT = 4, /* a verifier found a fault in the heap */
  GH_IO_ERROR = 5
} gh_status;

/* The type of most callbacks. */
typedef void (*gh_function)(void* argument);

#endif /* GHOSTHEAP_TYPES_BASE_H_ */
