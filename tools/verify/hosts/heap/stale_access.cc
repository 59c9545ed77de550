#include "tools/verify/hosts/heap/stale_access.h"

#include <ghostheap/inspect.h>

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace ghostheap::verify {
namespace {

// Allocating is safe here: the fault came from reading an object, which no allocator does.
bool OnStaleAccess(const gh_stale_access* access, void* context) {
  Detector& detector = *static_cast<Detector*>(context);
  const DetectorScope scope;
  const Frames frames = CaptureInterruptedFrames(access->ucontext);
  const auto culprit =
      std::ranges::find_if(frames, [&](Word pc) { return detector.modules().FindExtension(pc); });
  if (culprit == frames.end()) return false;
  const Module& extension = *detector.modules().FindExtension(*culprit);
  if (!extension.is_checked) return true;

  Reporter& reporter = detector.reporter();
  const bool has_moved = access->moved_to != GH_NULL;
  const bool is_alive = has_moved && gh_inspect_is_object(access->moved_to);
  const session::NativeStack stack = reporter.Describe(frames);
  reporter.Report({
      .key = absl::StrCat("stale access ", reporter.KeyOf(*culprit)),
      .kind = has_moved ? "stale-after-move" : "dangling-reference",
      .rule = Rule::kRead,
      .library = extension.path,
      .target = is_alive ? detector.host().Describe(access->moved_to) : session::Target{},
      .detail = has_moved ? "The program used the address that the object had before a compaction."
                          : "The program used the address of an object that was freed.",
      .function = detector.modules().Describe(*culprit),
      .stack = stack,
      .other_stacks = {{"used at", stack}},
      .evidence = session::Evidence::kRead,
  });
  return true;
}

}  // namespace

void ReportStaleAccesses(Detector& detector) {
  gh_tool tool = {};
  tool.size = sizeof tool;
  tool.context = &detector;
  tool.stale_access = OnStaleAccess;
  gh_inspect_set_tool(&tool);
}

}  // namespace ghostheap::verify
