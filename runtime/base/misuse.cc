#include "runtime/base/misuse.h"

#include <unistd.h>

#include <cinttypes>
#include <cstdio>
#include <cstdlib>

#include "runtime/base/hooks.h"

namespace ghostheap {
namespace {

// Messages are built without allocating, because the tool may leave by siglongjmp.
constexpr size_t kMessageBytes = 400;

thread_local char last_error[kMessageBytes];

void CopyMessage(std::string_view message, char (&buffer)[kMessageBytes]) {
  buffer[message.copy(buffer, kMessageBytes - 1)] = '\0';
}

bool ToolForgives(const gh_misuse& misuse) {
  const gh_tool& tool = hooks.tool();
  return tool.misuse != nullptr && tool.misuse(&misuse, tool.context);
}

[[noreturn]] void AbortFor(const gh_misuse& misuse) {
  std::fprintf(stderr, "ghostheap: %s: %s\n", misuse.call, misuse.message);
  std::abort();
}

}  // namespace

void Misuse(const char* call, std::string_view message, gh_misuse_kind kind) {
  char text[kMessageBytes];
  CopyMessage(message, text);
  const gh_misuse misuse{kind, call, text, hooks.running_callback().object, GH_NULL};
  ToolForgives(misuse);
  AbortFor(misuse);
}

void ReportNonObject(const char* call, gh_value parent, const char* parent_name, gh_value value) {
  char text[kMessageBytes];
  if (parent == GH_NULL) {
    std::snprintf(text, sizeof text, "%#" PRIxPTR " is not a live object", value);
  } else {
    std::snprintf(text, sizeof text,
                  "%#" PRIxPTR " is not a live object, but %s at %#" PRIxPTR " refers to it", value,
                  parent_name, parent);
  }
  const gh_misuse misuse{GH_MISUSE_NOT_AN_OBJECT, call, text, parent, value};
  if (!ToolForgives(misuse)) AbortFor(misuse);
}

void Fatal(std::string_view message) {
  for (std::string_view part : {std::string_view("ghostheap: "), message, std::string_view("\n")}) {
    if (write(STDERR_FILENO, part.data(), part.size()) < 0) break;
  }
  std::abort();
}

gh_status Fail(gh_status status, std::string_view cause) {
  CopyMessage(cause, last_error);
  return status;
}

const char* LastError() { return last_error; }

}  // namespace ghostheap
