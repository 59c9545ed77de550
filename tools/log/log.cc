#include "tools/log/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <memory>

#include "tools/io/escape.h"

namespace ghostheap::log {
namespace {

spdlog::logger& Logger() {
  static spdlog::logger logger = [] {
    spdlog::logger created("ghostheap", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    created.set_pattern("%n: %l: %v");
    created.set_level(spdlog::level::warn);
    return created;
  }();
  return logger;
}

void Write(spdlog::level::level_enum level, std::string_view message) {
  if (Logger().should_log(level))
    Logger().log(level, spdlog::string_view_t(io::Printable(message)));
}

}  // namespace

void SetVerbose(bool verbose) {
  Logger().set_level(verbose ? spdlog::level::info : spdlog::level::warn);
}

void Info(std::string_view message) { Write(spdlog::level::info, message); }
void Warning(std::string_view message) { Write(spdlog::level::warn, message); }
void Error(std::string_view message) { Write(spdlog::level::err, message); }

}  // namespace ghostheap::log
