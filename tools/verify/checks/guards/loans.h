#pragma once

#include <string>
#include <vector>

#include "tools/verify/checks/guards/survival.h"
#include "tools/verify/checks/guards/traps.h"

namespace ghostheap::verify {

// Follows pointers into an object's memory that a method leaves behind in a wrapped struct or a
// global. Before a later method can use one, it asks whether the object is still there.
class Loans {
 public:
  Loans(CheckContext& context, Traps& traps, Survival& survival)
      : context_(context), traps_(traps), survival_(survival) {}

  void OnMethodEnter(const MethodCall& call) {
    if (!loans_.empty()) Review(call);
  }
  // `lenders` are the words that the method has had, some of which are objects.
  void OnMethodExit(const MethodCall& call, Word result, std::span<const Word> lenders);

 private:
  struct Loan {
    Word borrower = 0;  // the wrapped struct; 0 for a global
    Buffer buffer;
    bool is_struct = false;
    std::string contents;  // in case the memory is really freed
    std::vector<Pointer> pointers;
    uint64_t site = 0;
    uint64_t reviews = 0;
    session::Finding finding;
  };

  void FindInStruct(const Wrapper& borrower, std::span<const Buffer> buffers);
  void FindInGlobals(const Module& extension, std::span<const Buffer> buffers);
  Loan* Open(Word borrower, const Buffer& buffer, const std::string& site);
  void Review(const MethodCall& call);
  // These return true if the loan has ended.
  bool Review(Loan& loan, const std::optional<Wrapper>& borrower, const MethodCall& call);
  bool CallIn(Loan& loan, const std::optional<Wrapper>& borrower, bool has_moved);

  void AddEveryPointer(Loan& loan, const Wrapper& borrower) const;
  bool IsLeftover(const Loan& loan) const;
  bool IsOutstanding(Loan& loan) const;

  CheckContext& context_;
  Traps& traps_;
  Survival& survival_;
  std::vector<Loan> loans_;
  absl::flat_hash_map<std::string, uint32_t> loans_of_site_;
  absl::flat_hash_map<Word, uint32_t> global_scans_of_method_;
};

}  // namespace ghostheap::verify
