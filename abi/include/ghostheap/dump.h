/* Heap dumps, for `ghostheap heapmap` and other readers of Ruby's ObjectSpace.dump_all. */
#ifndef GHOSTHEAP_DUMP_H_
#define GHOSTHEAP_DUMP_H_

#include <stdio.h>

#include "ghostheap/types/base.h"

/* Option of gh_dump_heap: also write a record for each free slot. */
enum { GH_DUMP_FREE_SLOTS = 1 };

/* Writes the pages, roots and objects as JSON lines, with what pins each pinned object, and flushes
 * the stream. It does not collect: call gh_gc first to leave out garbage. Writing to the stream
 * must not use the heap. GH_IO_ERROR if a write failed. docs/heapmap.md describes the format. */
GH_API gh_status gh_dump_heap(FILE* stream, uint32_t options);

#endif /* GHOSTHEAP_DUMP_H_ */
