#include "tools/verify/checks/references/resumer.h"

#include <algorithm>

#include "tools/verify/process/snapshot.h"

namespace ghostheap::verify {

bool Resumer::Follow(std::span<const Sighting> words) {
  const Module* extension = context_.RunningExtension();
  if (extension == nullptr || TakesLockAgain(*extension)) return false;
  Method& method = methods_[active_method.sp];
  method.function = active_method.function;
  std::vector<Sighting>& followed = method.words;
  for (const Sighting& word : words) {
    std::erase_if(followed, [&](const Sighting& known) { return known.address == word.address; });
    followed.push_back(word);
  }
  return true;
}

bool Resumer::TakesLockAgain(const Module& extension) {
  const auto [entry, is_new] = takes_lock_again_.try_emplace(&extension);
  if (is_new) entry->second = extension.Imports(kRetakeLock);
  return entry->second;
}

void Resumer::End(Word sp) {
  const auto ended = methods_.extract(sp);
  if (ended.empty()) return;
  const Method& method = ended.mapped();
  for (const Sighting& word : method.words) {
    const auto [known, is_new] = unfinished_.try_emplace({method.function, word.site}, word);
    if (!method.is_unwatched) known->second.reset();
  }
}

std::vector<Sighting> Resumer::TakeUnfinished() {
  while (!methods_.empty()) End(methods_.begin()->first);
  std::vector<Sighting> words;
  for (const auto& [key, word] : std::exchange(unfinished_, {})) {
    if (word) words.push_back(*word);
  }
  return words;
}

void Resumer::OnApiCall(const ApiCall& call) {
  if (!call.Has(kReleasesLock) || IsInSnapshot()) return;
  const auto found = methods_.find(active_method.sp);
  if (found == methods_.end() || found->second.words.empty()) return;
  found->second.is_unwatched = true;
  found->second.caller = call.caller();
  found->second.displaced = std::exchange(call.return_watch, {this, active_method.sp});
}

void Resumer::OnReturn(Word sp, Word result) {
  if (!context_.detector().IsListening() || !methods_.contains(sp)) return;
  const ReturnWatch displaced = std::exchange(methods_.at(sp).displaced, {});
  if (displaced.listener != nullptr) displaced.listener->OnReturn(displaced.note, result);
  if (IsInSnapshot() || active_method.sp != sp) return;
  const DetectorScope scope;
  Method& method = methods_.at(sp);
  if (!context_.Takes(limits::kResumedWatches, ++method.returns)) return;
  {
    const auto lock = context_.blocks().Lock();
    std::erase_if(method.words, [&](const Sighting& word) {
      return CurrentValueOf(word, context_.blocks()) != word.value;
    });
  }
  method.is_unwatched = false;
  resume_(std::exchange(method.words, {}), {.self = active_method.self,
                                            .call_site = method.caller.pc,
                                            .is_callback = true,
                                            .resumed_sp = method.caller.sp});
}

}  // namespace ghostheap::verify
