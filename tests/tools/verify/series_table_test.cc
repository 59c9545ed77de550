// Each series' table against that Ruby, and what the host does when a table is wrong or missing.

#include <gmock/gmock.h>

#include <cstring>
#include <functional>
#include <map>
#include <sstream>

#include "tests/tools/verify/verify_run.h"
#include "tools/verify/hosts/series.h"

namespace ghostheap::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using verify::BuiltinType;
using verify::Descriptor;
using verify::Series;

constexpr char kHaunt[] = "require 'ghosts'; Ghosts.global; puts :ran";
constexpr int kNotChecked = 125;

const Series& TableOf(const TestHost& host) {
  const std::array version = {std::stoi(host.series), std::stoi(host.series.substr(2))};
  const Series& series = *verify::FindSeries(version);
  EXPECT_EQ(series.version, version);
  return series;
}

// By the names that fixtures/header_facts.c prints.
std::map<std::string, size_t> FactsOf(const Series& series) {
  const auto number = [](BuiltinType type) { return static_cast<size_t>(type); };
  std::map<std::string, size_t> facts = {
      {"nil", series.nil},
      {"has_finalizer", series.has_finalizer.value},
      {"type.symbol", number(BuiltinType::kSymbol)},
      {"type.internal", number(BuiltinType::kInternal)},
      {"type.included_class", number(BuiltinType::kIncludedClass)},
      {"type.zombie", number(BuiltinType::kZombie)},
      {"type.moved", number(BuiltinType::kMoved)},
      {"string.not_embedded", series.string.is_embedded.mask},
      {"array.is_embedded", series.array.is_embedded.value},
      {"wrapper.is_typed", series.wrapper.is_typed.value},
      {"wrapper.is_embedded", series.wrapper.is_embedded.value},
      {"wrapper.descriptor", series.wrapper.descriptor.offset},
      {"wrapper.data_offset", series.wrapper.data_offset},
      {"wrapper.untyped_dmark_offset", series.wrapper.untyped_dmark_offset},
      {"wrapper.untyped_dfree_offset", series.wrapper.untyped_dfree_offset},
      {"wrapper.frees_immediately", series.wrapper.frees_immediately},
      {"wrapper.is_wb_protected", series.wrapper.is_wb_protected},
      {"wrapper.is_embeddable", series.wrapper.is_embeddable},
      {"wrapper.declares_references", series.wrapper.declares_references},
      {"descriptor.dmark", offsetof(Descriptor, dmark)},
      {"descriptor.dfree", offsetof(Descriptor, dfree)},
      {"descriptor.dsize", offsetof(Descriptor, dsize)},
      {"descriptor.dcompact", offsetof(Descriptor, dcompact)},
      {"descriptor.flags", offsetof(Descriptor, flags)}};
  for (const auto& [prefix, layout] :
       {std::pair<std::string, verify::ContentsLayout>{"string.", series.string},
        {"array.", series.array}}) {
    facts.insert({{prefix + "embedded_offset", layout.embedded_offset},
                  {prefix + "embedded_length.offset", layout.embedded_length.offset},
                  {prefix + "embedded_length.mask", layout.embedded_length.mask},
                  {prefix + "embedded_length.shift", layout.embedded_length.shift},
                  {prefix + "pointer", layout.pointer.offset},
                  {prefix + "length", layout.length.offset},
                  {prefix + "capacity", layout.capacity.offset},
                  {prefix + "is_shared", layout.is_shared.value}});
  }
  return facts;
}

using Table = HostTest;
INSTANTIATE_TEST_SUITE_P(, Table, ::testing::ValuesIn(Rubies()), NameByHost());

TEST(Tables, AreAllTested) { EXPECT_EQ(verify::KnownSeries().size(), Rubies().size()); }

TEST_P(Table, AgreesWithTheHeaders) {
  const std::map<std::string, size_t> facts = FactsOf(TableOf(GetParam()));
  std::istringstream lines(RunProcess({GetParam().Fixture("header_facts")}).out);
  std::string name;
  size_t compared = 0;
  for (size_t number = 0; lines >> name >> number; ++compared)
    EXPECT_EQ(facts.at(name), number) << name;
  EXPECT_GT(compared, 30U);
}

TEST_P(Table, SaysWhatACompactionMoves) {
  const ProcessResult result = RunProcess({GetParam().Ruby(), "-robjspace", "-e", R"(
    def addresses(objects) = objects.map { ObjectSpace.dump(_1)[/0x\h+/] }
    finalizer = proc {}
    $kinds = [Array.new(100) { "text #{_1}" }, Array.new(100) { "name#{_1}".to_sym },
              Array.new(100) { "mortal #{_1}" }.each { ObjectSpace.define_finalizer(_1, finalizer) }]
    before = $kinds.map { addresses(_1) }
    GC.verify_compaction_references(toward: :empty, (RUBY_VERSION < "3.2" ? :double_heap : :expand_heap) => true)
    puts $kinds.zip(before).map { |objects, old| addresses(objects) != old })"});
  const bool moves_symbols = TableOf(GetParam()).Has(Series::kMovesSymbols);
  EXPECT_EQ(result.out, moves_symbols ? "true\ntrue\nfalse\n" : "true\nfalse\nfalse\n")
      << result.err;
}

TEST_P(Table, IsAcceptedWithNoNote) {
  const VerifyRun run = VerifyScript(GetParam(), kHaunt);
  EXPECT_THAT(run.report.notes, IsEmpty());
  EXPECT_THAT(run.report.checked.rubies, ElementsAre(::testing::StartsWith(GetParam().series)));
  EXPECT_EQ(run.process.status, 66);
}

struct Spoiler {
  void (*spoil)(Series& series);
  const char* reason;
  const char* from_series = "";
};

const Spoiler kSpoilers[] = {
    {[](Series& s) { s.nil ^= 12; }, "nil has"},
    {[](Series& s) { s.slot_size = 48; }, "slots of a known size"},
    {[](Series& s) { s.string.embedded_offset += 8; }, "a String has"},
    {[](Series& s) { s.string.is_shared = verify::HeaderFlag(31); }, "a String has"},
    {[](Series& s) { s.string.is_static = {}; }, "a String has"},
    {[](Series& s) { s.array.pointer.offset -= 8; }, "an Array has"},
    {[](Series& s) { s.array.embedded_length.mask = 1 << 15; }, "an Array has"},
    {[](Series& s) { s.wrapper.untyped_dfree_offset = 16; }, "untyped data has"},
    {[](Series& s) { s.wrapper.descriptor.offset ^= 8; }, "that typed data has"},
    {[](Series& s) { s.wrapper.is_wb_protected = 1 << 4; }, "write barriers"},
    {[](Series& s) { s.wrapper.is_embedded = {}; }, "an embedded struct has", "3.3"},
    {[](Series& s) { s.wrapper.declares_references <<= 1; }, "declared references have", "3.3"},
    {[](Series& s) { s.stack.frame_size ^= 56 ^ 64; }, "stack has"},
    {[](Series& s) { s.stack.context.offset -= 8; }, "stack has"},
    {[](Series& s) { s.has_finalizer = verify::HeaderFlag(9); }, "a finalizer"},
    {[](Series& s) { s.symbol_id.offset -= 8; }, "a dynamic Symbol has"},
    {[](Series& s) { s.traits &= ~verify::Word{Series::kHasPinList}; }, "the registered objects",
     "3.4"},
    {[](Series& s) { s.flags_export = verify::FlagsExport::kObjGcFlags; }, "export rb_obj_gc_flags",
     "4.0"},
};

// A copy of the command and the verifier, whose tables can be changed in the library's file.
class AlteredTree {
 public:
  AlteredTree() {
    for (const std::filesystem::path file :
         {"bin/ghostheap", "lib/ghostheap/libghostheap-verify.so"}) {
      create_directories(tree_.path() / file.parent_path());
      copy_file(GH_BUILD_DIR / file, tree_.path() / file);
    }
  }

  VerifyRun VerifyWith(const TestHost& host, const std::function<void(Series&)>& alter) const {
    std::string library = original_;
    for (Series table : verify::KnownSeries()) {
      char* place =
          &library.at(original_.find(reinterpret_cast<const char*>(&table), 0, sizeof table));
      alter(table);
      std::memcpy(place, &table, sizeof table);
    }
    tree_.Write(kDetector, library);
    VerifyRun run =
        Verify({"--", host.Ruby(), "--disable-gems", "-I", ExtensionFolder(host), "-e", kHaunt},
               tree_.path());
    EXPECT_EQ(run.process.out, "ran\n");
    return run;
  }

 private:
  static constexpr char kDetector[] = "lib/ghostheap/libghostheap-verify-cruby.so";

  ScratchDirectory tree_;
  std::string original_ = ReadFile(std::string(GH_BUILD_DIR "/") + kDetector);
};

TEST_P(Table, IsRefusedWithOneFactSpoilt) {
  const AlteredTree tree;
  for (const Spoiler& spoiler : kSpoilers) {
    if (GetParam().series < spoiler.from_series) continue;
    const VerifyRun run = tree.VerifyWith(GetParam(), spoiler.spoil);
    EXPECT_THAT(run.report.failure, HasSubstr(spoiler.reason));
    EXPECT_THAT(run.report.checked.rubies, IsEmpty());
    EXPECT_EQ(run.process.status, kNotChecked) << spoiler.reason;
  }
}

// With all tables dated back, each Ruby is a later one, and gets the newest table.
TEST_P(Table, OfTheNewestSeriesServesALaterRubyThatAgreesWithIt) {
  const VerifyRun run = AlteredTree().VerifyWith(GetParam(), [](Series& s) { s.version[0] -= 2; });
  if (GetParam().series == Rubies().back().series) {
    EXPECT_THAT(run.Findings(), ElementsAre("error unregistered-global cached_text"));
    EXPECT_THAT(run.report.notes, Contains(HasSubstr(" is untested")));
  } else {
    EXPECT_THAT(run.report.failure, HasSubstr("does not export"));
    EXPECT_EQ(run.process.status, kNotChecked);
  }
}

TEST_P(Table, ServesNoEarlierRuby) {
  const VerifyRun run = AlteredTree().VerifyWith(GetParam(), [](Series& s) { s.version[0] += 2; });
  EXPECT_THAT(run.report.failure, HasSubstr(" is too old"));
  EXPECT_EQ(run.process.status, kNotChecked);
}

// These need the Ruby of ci/modular-ruby, so the test Modular.Verify runs them.
VerifyRun VerifyOnCollector(const std::string& name) {
  return VerifyScript({"3.4"}, kHaunt,
                      {.launcher = {"env", name.empty() ? "--" : "RUBY_GC_LIBRARY=" + name}});
}

TEST(DISABLED_ModularGc, TheDefaultCollectorIsCheckedBuiltInOrLoaded) {
  for (const char* name : {"", "default"}) {
    const VerifyRun run = VerifyOnCollector(name);
    EXPECT_THAT(run.Findings(), ElementsAre("error unregistered-global cached_text"));
    EXPECT_THAT(run.report.checked.extensions, ElementsAre("ghosts.so"));
    EXPECT_THAT(run.report.notes, ElementsAre(HasSubstr("with modular GC is untested")));
  }
}

TEST(DISABLED_ModularGc, AnotherCollectorIsRefusedByName) {
  const VerifyRun run = VerifyOnCollector("ghostheap");
  EXPECT_THAT(run.report.failure, HasSubstr("the collector `ghostheap`"));
  EXPECT_EQ(run.process.status, kNotChecked);
  EXPECT_EQ(run.process.out, "ran\n");
}

}  // namespace
}  // namespace ghostheap::testing
