#pragma once

#include <cstdint>

#include "absl/container/flat_hash_map.h"
#include "tools/verify/checks/references/sighting.h"

namespace ghostheap::verify {

// How a word was found without a holder that makes it safe.
enum class Exposure : uint8_t {
  kAfterCall,     // the method that had it at hand has returned
  kDuringCall,    // that method is calling Ruby
  kUnderStress,   // or anything else that can collect
  kElsewhere,     // in the extension's older data, which may be garbage
  kOnlyByStack,   // after a call, with the stack pinning its object
  kLuckHasEnded,  // and later with that pin gone
  kUpdated,       // in any of these ways, but a dcompact has updated the site before
};

// The account of the passes that each site is owed. A site has one for each way of being exposed at
// each place in the code, and gets a pass the first time and at ever longer intervals. Nothing here
// depends on the heap, the clock or another site.
class Ledger {
 public:
  struct Account {
    uint64_t signature;
    Exposure exposure;
    Word place;  // 0 where the running code has nothing to do with the word

    bool operator==(const Account&) const = default;
    template <typename Hash>
    friend Hash AbslHashValue(Hash hash, const Account& account) {
      return Hash::combine(std::move(hash), account.signature, account.exposure, account.place);
    }
  };

  // Counts an exposure. Returns its number, from 1, if it is owed a pass, and else 0.
  uint64_t Charge(const Account& account);

 private:
  absl::flat_hash_map<Account, uint64_t> exposures_;
};

// Whether a count is 1 or a power of `base`.
bool IsPowerOf(uint64_t base, uint64_t count);

// Whether a visit of this number, counted from 1, gets a quick look.
bool IsLookedAt(uint64_t visit);

}  // namespace ghostheap::verify
