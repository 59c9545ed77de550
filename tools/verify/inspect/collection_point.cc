#include "tools/verify/inspect/collection_point.h"

#include <algorithm>

namespace ghostheap::verify {
namespace {

constexpr size_t kArgumentRegisters = std::extent_v<decltype(Registers::arguments)>;

size_t CountedArguments(const ApiCall& call) {
  const ApiEffects& effects = call.function.effects;
  if (!effects.is_counted) return effects.object_arguments;
  return effects.object_arguments +
         size_t{static_cast<uint32_t>(call.argument(effects.object_arguments - size_t{1}))};
}

}  // namespace

bool IsCertainToAllocate(const CheckContext& context, const ApiCall& call) {
  if (call.function.effects.effect != Effect::kGrowsReceiver) return true;
  if (IsImmediate(call.argument(0))) return false;
  const std::optional<Buffer> buffer = context.host().BufferOf(call.argument(0));
  const bool is_counted = call.function.effects.purpose == Purpose::kAppendsBytes;
  return !buffer || buffer->spare_bytes < (is_counted ? call.argument(2) : 1);
}

Range CollectionPoint::Frames() const {
  const Word sp = call_.caller().sp;
  if (active_method.sp - sp < kSameStackBytes) return {sp, active_method.sp};
  // The interpreter called this code in some other way, and its own frames are at least this big.
  return {sp, sp + kMaxWatchedStackArguments * kWordSize};
}

void CollectionPoint::EachSurvivingWord(absl::FunctionRef<void(Word)> visit) const {
  Registers& registers = call_.registers;
  if (call_.function.effects.reads_late) {
    for (Word& argument : registers.arguments) visit(ToWord(&argument));
  }
  if (effect() == Effect::kRaises) return;
  for (Word& saved : registers.callee_saved) visit(ToWord(&saved));
  visit(ToWord(&registers.frame_pointer));
  Frames().EachWord([&](Word address, Word /*value*/) { visit(address); });
}

void CollectionPoint::EachHeldWord(absl::FunctionRef<void(Word)> visit) const {
  for (size_t i = 0; i < ObjectArgumentCount(call_); ++i) visit(call_.argument(i));
  for (const Word saved : call_.registers.callee_saved) visit(saved);
  visit(call_.registers.frame_pointer);
  visit(active_method.self);
  Frames().EachWord([&](Word /*address*/, Word value) { visit(value); });
}

bool ConvertsPlainObject(const CheckContext& context, const ApiCall& call) {
  const ApiEffects& effects = call.function.effects;
  for (size_t i = 0; effects.converted_arguments >> i != 0; ++i) {
    if ((effects.converted_arguments >> i & 1) == 0) continue;
    // A function that takes no object takes the address of one.
    const Word value = effects.object_arguments != 0 ? call.argument(i) : Load(call.argument(i));
    if (!IsImmediate(value) && context.host().BuiltinTypeOf(value) == BuiltinType::kObject)
      return true;
  }
  return false;
}

bool IsCollectionPoint(const CheckContext& context, const ApiCall& call) {
  const ApiEffects& effects = call.function.effects;
  if (effects.purpose != Purpose::kConvertsToString) return effects.effect != Effect::kUnknown;
  const Word value = call.argument(0);
  return IsImmediate(value) || context.host().BuiltinTypeOf(value) != BuiltinType::kString;
}

size_t ObjectArgumentCount(const ApiCall& call) {
  return std::min(CountedArguments(call), kArgumentRegisters);
}

bool CanWatchReturn(const ApiCall& call) {
  return !call.function.effects.is_unbounded &&
         CountedArguments(call) <= kArgumentRegisters + kMaxWatchedStackArguments;
}

}  // namespace ghostheap::verify
