/* ghostheap: a generational, incremental, compacting heap with a C ABI that mirrors Ruby's.
 *
 * This header has all that a host (a language runtime) or an extension needs. Tools add
 * <ghostheap/inspect.h>, and a virtual machine <ghostheap/vm.h>. Unless a function says otherwise,
 * call it after gh_init, from the thread that holds the heap lock. Misuse prints a message that
 * names the call, and aborts. */
#ifndef GHOSTHEAP_GHOSTHEAP_H_
#define GHOSTHEAP_GHOSTHEAP_H_

#include "ghostheap/data.h"
#include "ghostheap/gc.h"
#include "ghostheap/heap.h"
#include "ghostheap/mark.h"
#include "ghostheap/object.h"
#include "ghostheap/stat.h"
#include "ghostheap/thread.h"

#endif /* GHOSTHEAP_GHOSTHEAP_H_ */
