/* A heap of short strings with holes: compacting it, and sharing it with a forked child. */

#include "tests/bench/ruby/workloads.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { kStrings = 4000000, kSlotBytes = 40 };

static VALUE NewLabel(long number) {
  char text[24];
  return rb_str_new(text, sprintf(text, "item-%ld", number));
}

static long SumOfLabels(VALUE labels) {
  long sum = 0;
  for (long i = 0; i < RARRAY_LEN(labels); i++) {
    const VALUE label = rb_ary_entry(labels, i);
    if (!NIL_P(label)) sum += atol(RSTRING_PTR(label) + strlen("item-"));
  }
  return sum;
}

/* Three in four of the strings are dropped at random. `sum` is that of the others' numbers. */
static VALUE NewFragmentedHeap(long* sum) {
  const VALUE labels = rb_ary_new_capa(kStrings);
  for (long i = 0; i < kStrings; i++) rb_ary_push(labels, NewLabel(i));
  *sum = 0;
  for (long i = 0; i < kStrings; i++) {
    if (Random() % 4 == 0) {
      *sum += i;
    } else {
      rb_ary_store(labels, i, Qnil);
    }
  }
  return labels;
}

static double Statistic(const char* key) { return (double)rb_gc_stat(ID2SYM(rb_intern(key))); }

/* On ghostheap the kernel is asked which of the heap's pages are resident. CRuby's pages are
 * scattered, so its own count stands in for that. */
static double ResidentPageBytes(void) {
  int (*metric)(const char*, uint64_t*) = NULL;
  uint64_t start = 0;
  uint64_t length = 0;
  *(void**)&metric = dlsym(RTLD_DEFAULT, "gh_gc_metric");
  if (metric == NULL) {
    const VALUE constants = rb_const_get(rb_mGC, rb_intern("INTERNAL_CONSTANTS"));
    const VALUE page_size = rb_hash_fetch(constants, ID2SYM(rb_intern("HEAP_PAGE_SIZE")));
    return Statistic("heap_allocated_pages") * NUM2DBL(page_size);
  }
  metric("heap_address", &start);
  metric("heap_reserved_bytes", &length);
  const size_t page_size = (size_t)getpagesize();
  unsigned char resident[4096];
  double bytes = 0;
  for (uint64_t offset = 0; offset < length; offset += sizeof resident * page_size) {
    const size_t rest = (length - offset) / page_size;
    const size_t pages = rest < sizeof resident ? rest : sizeof resident;
    Require(mincore((void*)(start + offset), pages * page_size, resident) == 0, "mincore to work");
    for (size_t i = 0; i < pages; i++) bytes += (double)((resident[i] & 1) * page_size);
  }
  return bytes;
}

void RunCompaction(char** arguments) {
  long sum = 0;
  const VALUE labels = NewFragmentedHeap(&sum);
  (void)arguments;
  const Clock start = Now();
  rb_funcall(rb_mGC, rb_intern("compact"), 0);
  ReportTime(start, Now());
  Report("resident_per_live", ResidentPageBytes() / (Statistic("heap_live_slots") * kSlotBytes));
  Require(Statistic("total_moved_objects") > kStrings / 8.0, "objects to move");
  Require(SumOfLabels(labels) == sum, "the strings to survive");
  Report("checksum", (double)sum);
}

/* Like a server's worker: requests that each keep some objects for a while, and full collections.
 */
static void ServeRequests(VALUE shared, long shared_sum) {
  enum { kRequests = 400, kObjectsPerRequest = 10000, kRequestsPerCollection = 100 };
  for (long request = 1; request <= kRequests; request++) {
    const VALUE labels = rb_ary_new();
    for (long i = 0; i < kObjectsPerRequest; i++) rb_ary_push(labels, NewLabel(i));
    if (request % kRequestsPerCollection == 0) rb_gc_start();
    Require(SumOfLabels(labels) == kObjectsPerRequest * (kObjectsPerRequest - 1L) / 2,
            "a request's strings to survive");
  }
  Require(SumOfLabels(shared) == shared_sum, "the parent's strings to survive");
}

/* The parent collects until its objects are old, as servers do before they fork. */
void RunFork(char** arguments) {
  enum { kCollectionsToOldAge = 3 };
  long sum = 0;
  int status = 0;
  VALUE labels = NewFragmentedHeap(&sum);
  for (int i = 0; i < kCollectionsToOldAge; i++) rb_gc_start();
  if (strcmp(arguments[0], "compacted") == 0) rb_funcall(rb_mGC, rb_intern("compact"), 0);
  const pid_t child = fork();
  if (child == 0) {
    rb_thread_atfork();
    ServeRequests(labels, sum);
    Report("dirty_mb", ReadMegabytes("/proc/self/smaps_rollup", "Private_Dirty:"));
    _exit(EXIT_SUCCESS);
  }
  Require(child > 0 && waitpid(child, &status, 0) == child && status == 0, "the child to succeed");
  Report("checksum", (double)sum);
  RB_GC_GUARD(labels);
}
