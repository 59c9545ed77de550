/* Binary trees of two-element Arrays. */

#include "tests/bench/ruby/workloads.h"

static VALUE NewTree(int depth) {
  if (depth == 0) return rb_assoc_new(Qnil, Qnil);
  const VALUE left = NewTree(depth - 1);
  return rb_assoc_new(left, NewTree(depth - 1));
}

static long CountNodes(VALUE tree) {
  const VALUE* children = RARRAY_CONST_PTR_TRANSIENT(tree);
  return NIL_P(children[0]) ? 1 : 1 + CountNodes(children[0]) + CountNodes(children[1]);
}

static long CheckTree(VALUE tree, int depth) {
  const long nodes = CountNodes(tree);
  Require(nodes == (2L << depth) - 1, "a complete tree");
  return nodes;
}

/* One large tree that dies, one that lives throughout, and many short-lived ones of each depth. */
void RunTrees(char** arguments) {
  enum { kShallowest = 4, kDeepest = 18 };
  const Clock start = Now();
  long nodes = CheckTree(NewTree(kDeepest + 1), kDeepest + 1);
  const VALUE long_lived = NewTree(kDeepest);
  (void)arguments;
  for (int depth = kShallowest; depth <= kDeepest; depth += 2) {
    for (long i = 0; i < 1L << (kDeepest - depth + kShallowest); i++) {
      nodes += CheckTree(NewTree(depth), depth);
    }
  }
  nodes += CheckTree(long_lived, kDeepest);
  ReportTime(start, Now());
  Report("checksum", (double)nodes);
}

/* The longest that replacing one small subtree takes, among 2 million live nodes. */
void RunStall(char** arguments) {
  enum { kDepth = 6, kSubtrees = 16384, kReplacements = 12 * kSubtrees };
  const VALUE forest = rb_ary_new();
  const VALUE majors = ID2SYM(rb_intern("major_gc_count"));
  Clock longest = {0, 0};
  long nodes = 0;
  (void)arguments;
  for (long i = 0; i < kSubtrees; i++) rb_ary_push(forest, NewTree(kDepth));

  const size_t majors_before = rb_gc_stat(majors);
  Clock last = Now();
  for (long i = 0; i < kReplacements; i++) {
    rb_ary_store(forest, (long)(Random() % kSubtrees), NewTree(kDepth));
    const Clock now = Now();
    if (now.wall - last.wall > longest.wall) longest.wall = now.wall - last.wall;
    if (now.cpu - last.cpu > longest.cpu) longest.cpu = now.cpu - last.cpu;
    last = now;
  }
  Require(rb_gc_stat(majors) > majors_before, "a major collection among the replacements");
  for (long i = 0; i < kSubtrees; i++) nodes += CheckTree(rb_ary_entry(forest, i), kDepth);
  Report("wall_ms", longest.wall);
  Report("cpu_ms", longest.cpu);
  Report("checksum", (double)nodes);
}
