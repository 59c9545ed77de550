/* Threads. One attached thread at a time holds the heap lock and may use the heap; waiting threads
 * get it in turn. After fork, the child has only the thread that forked, and a usable heap if that
 * thread was attached. */
#ifndef GHOSTHEAP_THREAD_H_
#define GHOSTHEAP_THREAD_H_

#include "ghostheap/types/base.h"

/* Makes the calling thread's stack a root, and waits for the lock. */
GH_API gh_status gh_thread_attach(void);

/* Releases the lock and forgets the thread. A thread that exits is detached by itself. */
GH_API void gh_thread_detach(void);

/* These two may be called at any time, from any thread. */
GH_API bool gh_thread_is_attached(void);
GH_API bool gh_thread_has_lock(void);

/* Lets the waiting threads run first. They may collect. */
GH_API void gh_thread_yield(void);

/* A blocking region: runs the function without the lock, and returns its result. Objects that the
 * callers' frames refer to stay pinned, and the function may use their bytes, in system calls too.
 * It must not change references, use the rest of the heap or leave by longjmp. errno is kept. */
GH_API void* gh_thread_call_without_lock(void* (*function)(void*), void* argument);

/* From inside a blocking region: runs the function with the lock. */
GH_API void* gh_thread_call_with_lock(void* (*function)(void*), void* argument);

/* Coroutines. A thread may use the heap on a stack that is registered, if it has left its own
 * through gh_stack_switch. The handle is never 0. A stack is unregistered before its memory goes,
 * and by code that does not run on it. */
GH_API uint64_t gh_stack_register(void* begin, size_t bytes);
GH_API void gh_stack_unregister(uint64_t handle);

/* Runs the function, which switches to another stack, as by swapcontext. Until control comes back
 * and it returns, the stack that was left and its registers stay roots. */
GH_API void gh_stack_switch(gh_function function, void* argument);

#endif /* GHOSTHEAP_THREAD_H_ */
