#include "tools/verify/checks/guards/loans.h"

#include <algorithm>
#include <array>
#include <bit>

#include "absl/hash/hash.h"
#include "tools/verify/checks/support/fields.h"
#include "tools/verify/checks/support/release.h"

namespace ghostheap::verify {
namespace {

constexpr size_t kMaxLoans = 16;
constexpr uint32_t kMaxLoansOfSite = 16;
constexpr size_t kMaxLentBytes = 256 << 10;
constexpr size_t kMaxBorrowerWords = 512;
constexpr size_t kMaxTurnedWords = 1 << 15;
constexpr size_t kMaxScannedGlobalBytes = 64 << 10;
constexpr uint32_t kGlobalScansOfMethod = 2;

const Buffer* Covering(std::span<const Buffer> buffers, Word value) {
  const auto found = std::ranges::find_if(
      buffers, [&](const Buffer& buffer) { return buffer.bytes.Contains(value); });
  return found == buffers.end() ? nullptr : &*found;
}

}  // namespace

void Loans::OnMethodExit(const MethodCall& call, Word result, std::span<const Word> lenders) {
  std::vector<Buffer> buffers;
  for (const Word object : lenders) {
    const auto buffer = context_.IsLive(object) ? OwnedMemory(context_, object) : std::nullopt;
    if (buffer && buffer->bytes.size() <= kMaxLentBytes) buffers.push_back(*buffer);
  }
  if (buffers.empty()) return;
  if (const auto self = context_.LiveWrapper(call.self)) FindInStruct(*self, buffers);
  if (const auto made = context_.LiveWrapper(result); made && result != call.self) {
    FindInStruct(*made, buffers);
  }
  const Module* extension = context_.detector().modules().FindExtension(call.function);
  if (extension != nullptr && ++global_scans_of_method_[call.function] <= kGlobalScansOfMethod) {
    FindInGlobals(*extension, buffers);
  }
}

void Loans::FindInStruct(const Wrapper& borrower, std::span<const Buffer> buffers) {
  const auto is_own = [&](Word address) { return address == borrower.data; };
  FieldWalk walk(context_, borrower, kMaxBorrowerWords);
  walk.Find([&](Word address, Word value) {
    const Buffer* buffer = Covering(buffers, value);
    const Word block = walk.block().address;
    // The lender's own struct, which the walk reaches through the loan, is not the borrower's.
    if (buffer == nullptr || is_own(buffer->bytes.begin) || walk.block().is_table ||
        (!is_own(block) && Covering(buffers, block) != nullptr)) {
      return false;
    }
    Loan* loan = Open(borrower.data, *buffer, walk.KeyOf(address));
    if (loan == nullptr) return false;
    if (loan->pointers.empty()) {
      loan->finding.library = context_.LibraryOf(borrower);
      loan->finding.place = walk.PlaceOf(address);
    }
    if (std::ranges::count(loan->pointers, address, &Pointer::address) == 0) {
      loan->pointers.push_back({address, borrower.is_embedded && is_own(block) ? 0 : block});
    }
    return false;
  });
}

void Loans::FindInGlobals(const Module& extension, std::span<const Buffer> buffers) {
  for (Range globals : extension.globals) {
    globals.end = std::min(globals.end, globals.begin + kMaxScannedGlobalBytes);
    globals.EachWord([&](Word address, Word value) {
      const Buffer* buffer = value < kPageSize ? nullptr : Covering(buffers, value);
      Loan* loan =
          buffer == nullptr ? nullptr : Open(0, *buffer, context_.reporter().KeyOf(address));
      if (loan == nullptr || std::ranges::count(loan->pointers, address, &Pointer::address) != 0)
        return;
      if (loan->pointers.empty()) {
        loan->finding.library = extension.path;
        loan->finding.place.root = {session::RootKind::kGlobal,
                                    context_.detector().modules().Describe(address)};
      }
      loan->pointers.push_back({address});
    });
  }
}

// Returns the borrower's loan of the buffer, which is new if it has no pointers yet.
Loans::Loan* Loans::Open(Word borrower, const Buffer& buffer, const std::string& site) {
  const auto found = std::ranges::find_if(loans_, [&](const Loan& loan) {
    return loan.borrower == borrower && loan.buffer.bytes.begin == buffer.bytes.begin &&
           loan.buffer.owner == buffer.owner;
  });
  if (found != loans_.end()) {
    found->buffer = buffer;
    found->contents = ContentsOf(buffer);
    return &*found;
  }
  if (++loans_of_site_[site] > kMaxLoansOfSite) return nullptr;
  if (loans_.size() == kMaxLoans) loans_.erase(loans_.begin());
  Loan& loan = loans_.emplace_back();
  loan.borrower = borrower;
  loan.buffer = buffer;
  loan.is_struct = context_.host().WrapperOf(buffer.owner).has_value();
  loan.contents = ContentsOf(buffer);
  loan.site = absl::HashOf(site);
  loan.finding = context_.NewFinding("missing-guard", site);
  loan.finding.target = context_.host().Describe(buffer.object);
  loan.finding.other_stacks = {
      {"kept by", context_.reporter().Describe(Frames{active_method.function + 1})}};
  return &loan;
}

void Loans::Review(const MethodCall& call) {
  const auto wrapper_of = [&](Word value) {
    return IsImmediate(value) ? std::nullopt : context_.host().WrapperOf(value);
  };
  const std::array given = {wrapper_of(call.self),
                            wrapper_of(call.arguments.empty() ? 0 : call.arguments[0])};
  std::erase_if(loans_, [&](Loan& loan) {
    std::optional<Wrapper> borrower;
    for (const std::optional<Wrapper>& wrapper : given) {
      if (wrapper && loan.borrower != 0 && wrapper->data == loan.borrower) borrower = wrapper;
    }
    if (loan.borrower != 0 && !borrower) return false;
    return (++loan.reviews <= 4 || std::has_single_bit(loan.reviews)) &&
           Review(loan, borrower, call);
  });
}

// Drops the pointers that have been changed or freed since.
bool Loans::IsOutstanding(Loan& loan) const {
  std::erase_if(loan.pointers, [&](const Pointer& pointer) {
    const std::optional<Block> block = context_.blocks().Find(pointer.block);
    return (pointer.block != 0 && (!block || !block->range().Contains(pointer.address))) ||
           !loan.buffer.bytes.Contains(Load(pointer.address));
  });
  return !loan.pointers.empty();
}

bool Loans::Review(Loan& loan, const std::optional<Wrapper>& borrower, const MethodCall& call) {
  if (!IsOutstanding(loan)) return true;
  std::vector<Word> held(call.arguments.begin(), call.arguments.end());
  held.push_back(call.self);
  const Word address = Load(loan.pointers.front().address);
  // The owner may have moved, or passed its memory on, so any survivor that has it will do.
  Word survivor = 0;
  const auto has_memory = [&](Word object) {
    const std::optional<Wrapper> wrapper = context_.host().WrapperOf(object);
    if (wrapper.has_value() != loan.is_struct) return false;
    const auto buffer = wrapper ? std::nullopt : context_.host().BufferOf(object);
    if (wrapper ? wrapper->data == loan.buffer.bytes.begin : buffer && buffer->Covers(address)) {
      survivor = object;
    }
    return survivor != 0;
  };
  const auto is_owner = [&](Word object) {
    return object == loan.buffer.object || object == loan.buffer.owner;
  };
  if (survival_.LeavesDoubt({loan.site, held, is_owner, call.sp, true}, has_memory)) {
    return CallIn(loan, borrower, false);
  }
  // The reference check follows pointers into an embedded struct, which a dcompact may refresh.
  const bool may_move =
      std::exchange(survivor, 0) == loan.buffer.owner && loan.buffer.is_embedded && !loan.is_struct;
  return may_move && context_.is_stressing() &&
         survival_.WouldMove(loan.site, loan.buffer.owner, call.sp) && CallIn(loan, borrower, true);
}

// All pointers into the buffer must be turned together, the one to its end too, or their
// differences would change.
void Loans::AddEveryPointer(Loan& loan, const Wrapper& borrower) const {
  FieldWalk walk(context_, borrower, kMaxTurnedWords);
  walk.Find([&](Word address, Word value) {
    const Word block = walk.block().address;
    if (loan.buffer.Covers(value) && block != loan.buffer.bytes.begin && !context_.IsLive(value) &&
        std::ranges::count(loan.pointers, address, &Pointer::address) == 0) {
      loan.pointers.push_back({address, block});
    }
    return false;
  });
}

// Libraries keep the buffers of their last call, and cursors stay where the input ended. Only a use
// makes such a pointer worth a finding.
bool Loans::IsLeftover(const Loan& loan) const {
  return std::ranges::all_of(loan.pointers, [&](const Pointer& pointer) {
    const std::optional<Block> block = context_.blocks().Find(pointer.block);
    const Word allocator = block ? context_.blocks().AllocatorOf(block->stack) : 0;
    const Module* module = context_.detector().modules().Find(allocator);
    const Word last_byte = loan.buffer.used.end - 1;
    return (module != nullptr && module->role == ModuleRole::kLibrary) ||
           (!loan.is_struct && Load(pointer.address) >= last_byte);
  });
}

bool Loans::CallIn(Loan& loan, const std::optional<Wrapper>& borrower, bool has_moved) {
  const Buffer& buffer = loan.buffer;
  const auto current =
      context_.IsLive(buffer.owner) ? OwnedMemory(context_, buffer.owner) : std::nullopt;
  const bool is_intact = current && current->bytes.begin == buffer.bytes.begin;
  if (is_intact) loan.contents = ContentsOf(*current);
  // The memory outlived its object, or is now a block of the extension's own.
  if (!is_intact && context_.blocks().Contains(buffer.bytes.begin)) return true;
  if (is_intact && loan.is_struct) {
    const auto witness = context_.blocks().Find(loan.pointers.front().block);
    const std::optional<Wrapper> owner = context_.host().WrapperOf(buffer.owner);
    if (!owner || !IsFreedWithObject(context_, *owner, witness ? witness->range() : Range{}))
      return true;
  }
  if (borrower) AddEveryPointer(loan, *borrower);

  session::Finding finding = std::move(loan.finding);
  finding.place.points_into_memory = true;
  finding.other_stacks.push_back(
      {has_moved ? "moved before" : "freed before",
       context_.reporter().Describe(Frames{active_method.function + 1})});
  finding.detail = has_moved ? "The pointer is kept between calls, and nothing pins the target."
                             : "The pointer is kept between calls, and nothing holds the target.";
  if (!IsLeftover(loan)) {
    session::Finding unused = finding;
    unused.is_error = false;
    unused.detail += " No use of it was seen afterwards.";
    context_.Report(std::move(unused));
  }
  if (is_intact) survival_.Retain(buffer.owner, ~Word{0});
  traps_.Set({.original = buffer.bytes,
              .contents = loan.contents,
              .pointers = std::move(loan.pointers),
              .finding = std::move(finding),
              .turns_back = is_intact && (loan.is_struct || has_moved)});
  return true;
}

}  // namespace ghostheap::verify
