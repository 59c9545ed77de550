#include "runtime/inspect/consistency.h"

#include <cinttypes>
#include <cstdio>

namespace ghostheap {
namespace {

std::string Hex(gh_value value) {
  char text[24];
  std::snprintf(text, sizeof text, "%#" PRIxPTR, value);
  return text;
}

}  // namespace

Problem ProblemWithEdge(const LayoutTable& layouts, const gh_edge& edge, const char* rest) {
  std::string holder = "a root";
  if (edge.parent != GH_NULL) {
    holder = std::string(layouts.NameOf(edge.parent)) + " at " + Hex(edge.parent);
  } else if (edge.name != nullptr) {
    holder = std::string("the root set \"") + edge.name + '"';
  }
  return {edge.parent, edge.child, holder + " refers to " + Hex(edge.child) + ", " + rest};
}

std::vector<Problem> ConsistencyCheck::Run() && {
  for (PageIndex page : heap_.in_use()) CheckPage(page);
  // References cannot be found without sound headers and tables.
  if (!problems_.empty()) return std::move(problems_);

  for (gh_value object : marker_.GreyObjects()) grey_.insert(object);
  EdgeFinder(heap_, layouts_, roots_).ForEachEdge([&](const gh_edge& edge) { CheckEdge(edge); });
  return std::move(problems_);
}

void ConsistencyCheck::CheckPage(PageIndex page) {
  Bitmaps& bits = heap_.bits();
  const uintptr_t address = heap_.space().AddressOf(page);
  const PageBits& live = bits.live[page];
  Expect(!Any(Without(live, heap_.PoolOf(page).slot_starts)), address,
         "a live bit is not a slot's");

  PageBits others = bits.marked[page] | bits.age_low[page] | bits.age_high[page];
  for (const SparseBitmap* bitmap : bits.sparse()) others = others | (*bitmap)[page];
  Expect(!Any(Without(others, live)), address, "a free slot has bits");
  Expect(!Any(bits.forwarded[page]), address, "a slot is forwarded outside a compaction");

  if (!heap_.unswept().Contains(page)) {
    const Census census = heap_.CountObjects(page);
    const Census recorded = heap_.CensusOf(page);
    Expect(census.live == recorded.live && census.old == recorded.old, address,
           "the page's counts are wrong");
    Expect(heap_.young().Contains(page) || census.live == census.old, address,
           "the set of young pages is wrong");
    Expect(marker_.active() || !Any(Without(bits.Old(page), bits.marked[page])), address,
           "an old object is not marked");
  }
  heap_.ForEach(page, heap_.Objects(page), [&](gh_value object) { CheckObject(object); });
}

void ConsistencyCheck::CheckObject(gh_value object) {
  Expect(layouts_.Named(HeaderOf(object)) != nullptr, object,
         "the object's header names no layout");
  if (heap_.bits().has_id.Test(object)) {
    Expect(ids_.ObjectFor(ids_.Find(object)) == object, object, "the object's id is lost");
  }
}

void ConsistencyCheck::CheckEdge(const gh_edge& edge) {
  const auto report = [&](const char* rest) {
    problems_.push_back(ProblemWithEdge(layouts_, edge, rest));
  };
  if (!heap_.IsLive(edge.child)) return report("which is not a live object");

  const Bitmaps& bits = heap_.bits();
  const gh_value parent = edge.parent;
  if (parent == GH_NULL || bits.unprotected.Test(parent)) return;
  if (marker_.active()) {
    if (!bits.marked.Test(parent) || bits.revisit.Test(parent) || grey_.contains(parent)) return;
    if (!edge.weak && !bits.marked.Test(edge.child)) {
      return report("which is unmarked though its parent is scanned: a write barrier is missing");
    }
  }
  if (CountsAsOld(parent) && !CountsAsOld(edge.child) && !bits.remembered.Test(parent)) {
    report("which is young though its old parent is not remembered: a write barrier is missing");
  }
}

// As of the end of the collection under way.
bool ConsistencyCheck::CountsAsOld(gh_value object) const {
  const bool will_age = marker_.active() || heap_.unswept().Contains(heap_.space().PageOf(object));
  return heap_.bits().Age(object) + (will_age ? 1 : 0) >= kOldAge;
}

void ConsistencyCheck::Expect(bool holds, gh_value where, const char* otherwise) {
  if (!holds) problems_.push_back({where, GH_NULL, "at " + Hex(where) + ", " + otherwise});
}

}  // namespace ghostheap
