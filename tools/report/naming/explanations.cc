#include "tools/report/naming/explanations.h"

#include <algorithm>
#include <map>
#include <set>

#include "absl/strings/str_cat.h"
#include "tools/report/model/glob.h"
#include "tools/report/naming/place.h"

namespace ghostheap::report {
namespace {

// `cache.slots[].key` also goes by `cache`, `slots`, `key`, `cache.slots[]` and `slots[].key`.
bool AnyPartMatches(const std::string& glob, std::string_view name) {
  for (size_t begin = 0; begin < name.size(); ++begin) {
    if (begin != 0 && name[begin - 1] != '.' && name[begin - 1] != ':') continue;
    for (size_t end = begin + 1; end <= name.size(); ++end) {
      if (end != name.size() && name[end] != '.' && name[end] != '[') continue;
      if (GlobMatches(glob, name.substr(begin, end - begin))) return true;
    }
  }
  return false;
}

bool Matches(const std::string& glob, const NamedPlace& place, const session::WrappedType& type) {
  const std::string names[] = {place.name, type.name, type.class_name};
  return std::ranges::any_of(names, [&](const auto& name) { return AnyPartMatches(glob, name); });
}

}  // namespace

std::vector<std::string> Explain(const std::vector<session::Explanation>& records,
                                 const std::vector<Finding>& findings, const std::string& glob,
                                 const std::vector<std::string>& debug_folders) {
  Symbolizer symbolizer(debug_folders);
  std::map<std::string, NamedPlace> places;  // naming is the costly part
  std::set<std::string> said;
  std::vector<std::string> lines;
  for (const session::Explanation& record : records) {
    NamedPlace& place = places[record.key];
    if (place.where.empty() || record.key.empty()) {
      place = NamePlace(symbolizer, record.place, ContentOf(record.place), record.library);
    }
    if (!Matches(glob, place, record.place.root.type)) continue;
    const std::string& target =
        record.target.name.empty() ? record.target.type : record.target.name;
    std::string line =
        absl::StrCat(place.name.empty() ? place.where : place.name, " [", FileName(record.library),
                     "]", target.empty() ? "" : " -> ", target, ": ", record.text);
    if (!said.insert(line).second) continue;
    if (!record.ruby_stack.empty()) absl::StrAppend(&line, " (at ", record.ruby_stack.front(), ")");
    lines.push_back(std::move(line));
  }
  for (const Finding& finding : findings) {
    if (!AnyPartMatches(glob, finding.name) && !AnyPartMatches(glob, finding.owner)) continue;
    lines.push_back(absl::StrCat(finding.name.empty() ? finding.where : finding.name, " [",
                                 finding.library, "]: Reported as ", finding.kind,
                                 ", by the rule `", finding.rule, "`."));
  }
  if (lines.empty())
    lines.push_back("no word named " + glob + " was ever seen pointing at an object");
  return lines;
}

}  // namespace ghostheap::report
