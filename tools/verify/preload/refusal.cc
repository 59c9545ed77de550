#include "tools/verify/preload/refusal.h"

#include <unistd.h>

#include "tools/session/files.h"
#include "tools/session/fixed_text.h"
#include "tools/verify/preload/inheritance.h"

namespace ghostheap::verify {

void RecordRefusal(std::initializer_list<const char*> parts) {
  constexpr size_t kMessageSize = 2048;
  session::FixedText<kMessageSize> message;
  for (const char* part : parts) {
    for (const char c : std::string_view(part)) {
      message.Add(c < ' ' || c > '~' || c == '"' || c == '\\' ? '?' : c);
    }
  }
  session::FixedText<kMessageSize + 64> line;
  line.Add(R"({"record":"problem","is_refusal":true,"message":")").Add(message.view()).Add("\"}\n");
  const int file = session::OpenOwnRecords(SessionFolder());
  if (file < 0) return;
  TEMP_FAILURE_RETRY(write(file, line.c_str(), line.view().size()));
  close(file);
}

}  // namespace ghostheap::verify
