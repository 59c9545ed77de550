#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tools/verify/inspect/context.h"

namespace ghostheap::verify {

// The words of a wrapped struct, or of a range of variables, and of the blocks and tables that it
// leads to, nearest first.
class FieldWalk {
 public:
  // Looks at no more than `max_words`.
  FieldWalk(const CheckContext& context, const Wrapper& wrapper, size_t max_words);
  // Looks at the variables, and at no more than `max_words` beyond them.
  FieldWalk(const CheckContext& context, Range variables, size_t max_words);

  // Also follows the values of tables that point at blocks.
  void EnterTables() { enters_tables_ = true; }

  // Returns the address of the first word for which `matches(address, value)` holds, or 0.
  Word Find(absl::FunctionRef<bool(Word address, Word value)> matches);

  // These describe the word that `matches` is looking at, or that Find has returned.
  session::Place PlaceOf(Word address) const;
  std::vector<session::Step> StepsTo(Word address) const;
  std::string KeyOf(Word address) const;
  const Block& block() const { return nodes_[current_].block; }
  bool IsInBlock() const { return current_ != 0 || wrapper_.object != 0; }  // and in no variable

 private:
  struct Node {
    Block block;
    size_t parent;
    Word pointer;  // the word in the parent that leads here
  };

  // The word of the struct, or the variable, that leads to this one.
  Word StartOf(Word address) const;
  void Follow(Word address, Word value);

  const CheckContext& context_;
  Wrapper wrapper_;
  size_t words_left_;
  std::vector<Node> nodes_;
  std::vector<Node> oversized_;  // they would use up the words, so they wait until the end
  absl::flat_hash_set<Word> seen_;
  size_t current_ = 0;
  bool enters_tables_ = false;
};

// What a method of the extension leads to: its receiver's struct, and then its globals.
std::vector<FieldWalk> WalksFrom(const CheckContext& context, Word self, const Module& extension,
                                 size_t max_words);

}  // namespace ghostheap::verify
