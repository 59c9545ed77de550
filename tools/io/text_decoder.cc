#include "tools/io/text_decoder.h"

#include <cerrno>
#include <utility>

namespace ghostheap::io {
namespace {

using namespace std::string_view_literals;

constexpr size_t kLongestMark = 4;

// UTF-32LE comes first because its mark starts with UTF-16LE's.
constexpr std::pair<std::string_view, std::string_view> kByteOrderMarks[] = {
    {"\xFF\xFE\0\0"sv, "UTF-32LE"}, {"\0\0\xFE\xFF"sv, "UTF-32BE"}, {"\xFF\xFE"sv, "UTF-16LE"},
    {"\xFE\xFF"sv, "UTF-16BE"},     {"\xEF\xBB\xBF"sv, "UTF-8"},
};

std::string_view EncodingWithoutMark(std::string_view start) {
  if (start.size() < 2 || (start[0] == 0) == (start[1] == 0)) return "UTF-8";
  return start[0] == 0 ? "UTF-16BE" : "UTF-16LE";
}

}  // namespace

TextDecoder::~TextDecoder() {
  if (converter_ != nullptr) iconv_close(converter_);
}

bool TextDecoder::Decode(std::string_view bytes, bool last, std::string& text) {
  pending_.append(bytes);
  if (name_.empty()) {
    if (pending_.size() < kLongestMark && !last) return true;
    if (!Detect()) return false;
  }
  if (converter_ == nullptr) {
    AppendWithUnixLineEnds(pending_, text);
    pending_.clear();
    return true;
  }
  std::string utf8;
  const bool valid = Convert(utf8);
  AppendWithUnixLineEnds(utf8, text);
  return valid && (!last || pending_.empty());
}

bool TextDecoder::Detect() {
  name_ = EncodingWithoutMark(pending_);
  for (const auto& [mark, name] : kByteOrderMarks) {
    if (!pending_.starts_with(mark)) continue;
    pending_.erase(0, mark.size());
    name_ = name;
    break;
  }
  if (name_ == "UTF-8") return true;
  iconv_t converter = iconv_open("UTF-8", std::string(name_).c_str());
  if (converter == reinterpret_cast<iconv_t>(-1)) return false;
  converter_ = converter;
  return true;
}

// Leaves a character that is cut off by the end of the chunk in pending_.
bool TextDecoder::Convert(std::string& utf8) {
  utf8.resize(pending_.size() * 2);
  char* in = pending_.data();
  char* out = utf8.data();
  size_t in_left = pending_.size();
  size_t out_left = utf8.size();
  const bool valid = iconv(converter_, &in, &in_left, &out, &out_left) != static_cast<size_t>(-1) ||
                     errno == EINVAL;
  utf8.resize(utf8.size() - out_left);
  pending_.erase(0, pending_.size() - in_left);
  return valid;
}

void TextDecoder::AppendWithUnixLineEnds(std::string_view utf8, std::string& text) {
  while (!utf8.empty()) {
    if (std::exchange(after_carriage_return_, false) && utf8.front() == '\n') utf8.remove_prefix(1);
    const size_t end = utf8.find('\r');
    text.append(utf8.substr(0, end));
    if (end == std::string_view::npos) return;
    text.push_back('\n');
    after_carriage_return_ = true;
    utf8.remove_prefix(end + 1);
  }
}

}  // namespace ghostheap::io
