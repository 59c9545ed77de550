#pragma once

#include <array>
#include <vector>

#include "tools/verify/hosts/host.h"
#include "tools/verify/inspect/callbacks.h"

namespace ghostheap::verify {

// A heap with no collector: a test says what would become of each object.
class FakeHost final : public Host {
 public:
  struct Object {
    Fate fate = Fate::kMoved;
    bool is_gone = false;
    bool has_finalizer = false;
    std::optional<Wrapper> wrapper = {};
  };

  Word Add(const Object& object) {
    const Word address = ToWord(&slots_.at(objects_.size()));
    objects_.push_back(object);
    if (auto& wrapper = objects_.back().wrapper) {
      wrapper->object = wrapper->data_slot = address;
    }
    return address;
  }

  session::Process Identify() const override { return {}; }
  std::vector<Word> OwnCode() const override { return {}; }
  void Start(Detector& /*detector*/) override {}
  void Boot() override {}
  void Attach() override {}
  bool CanCollect() const override { return true; }
  bool IsCollecting() const override { return false; }
  bool IsCollectionDisabled() const override { return false; }
  size_t SlotCount() const override { return objects_.size(); }
  size_t CompactionCount() const override { return 0; }
  std::string OriginalFileOf(const std::string& path) const override { return path; }
  bool IsInterpreterPart(const std::string& /*path*/) const override { return false; }
  void SurveyHeap() override {}
  Range HeapExtent() const override {
    return {ToWord(slots_.data()), ToWord(slots_.data() + objects_.size())};
  }
  SlotState StateOf(Word word) const override {
    if (!HeapExtent().Contains(word) || OffsetOf(word) != 0) return SlotState::kNotASlot;
    return At(word).is_gone ? SlotState::kFree : SlotState::kObject;
  }
  Range SlotAround(Word address) const override {
    if (!HeapExtent().Contains(address) || At(address).is_gone) return {};
    return {address - OffsetOf(address), address - OffsetOf(address) + sizeof(Slot)};
  }
  void EachWrapper(absl::FunctionRef<void(const Wrapper&)> visit) const override {
    for (const Object& object : objects_) {
      if (object.wrapper) visit(*object.wrapper);
    }
  }
  void EachPermanentObject(absl::FunctionRef<void(Word)> /*visit*/) const override {}
  void EachRoot(absl::FunctionRef<void(Word, bool)> /*visit*/) const override {}
  void EachStackSlot(absl::FunctionRef<void(StackSlot)> /*visit*/) const override {}
  bool IsLiveObject(Word word) override { return StateOf(word) == SlotState::kObject; }
  BuiltinType BuiltinTypeOf(Word object) const override {
    return At(object).wrapper ? BuiltinType::kData : BuiltinType::kString;
  }
  size_t SlotSizeOf(Word /*object*/) const override { return sizeof(Slot); }
  std::optional<Buffer> BufferOf(Word /*object*/) const override { return std::nullopt; }
  bool NeedsBarriers(Word /*object*/) const override { return false; }
  session::Target Describe(Word /*object*/) const override { return {}; }
  bool HasFinalizer(Word object) const override { return At(object).has_finalizer; }
  std::optional<Wrapper> WrapperOf(Word value) const override {
    return StateOf(value) == SlotState::kObject ? At(value).wrapper : std::nullopt;
  }
  void EachReference(Word /*object*/, absl::FunctionRef<void(Word)> /*visit*/) const override {}
  Word PendingDfreeOf(Word /*word*/) const override { return 0; }
  std::vector<std::string> RubyStack() const override { return {}; }
  void PinIfObject(Word /*word*/) const override {}
  void DisableCollections() override {}
  Fate FateOf(Word object) const override { return At(object).fate; }
  bool WasMoved(Word /*object*/) const override { return true; }

  void Rehearse(Rehearsal& rehearsal) override {
    const auto locate = [&](Word value) {
      return StateOf(value) == SlotState::kObject ? value + sizeof slots_ : value;
    };
    for (const Wrapper& wrapper : rehearsal.AfterMark()) RunDcompact(wrapper, locate);
    rehearsal.AfterUpdate();
  }

 private:
  using Slot = std::array<Word, 5>;

  size_t OffsetOf(Word address) const { return (address - HeapExtent().begin) % sizeof(Slot); }
  const Object& At(Word address) const {
    return objects_.at((address - HeapExtent().begin) / sizeof(Slot));
  }

  std::array<Slot, 1024> slots_ = {};
  std::vector<Object> objects_;
};

}  // namespace ghostheap::verify
