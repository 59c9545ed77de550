// What a correct extension sees of its process, and what the report says of its methods.

#include <gmock/gmock.h>

#include "tests/tools/verify/verify_run.h"

namespace ghostheap::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::IsSupersetOf;

class Observant : public HostTest {
 protected:
  VerifyRun Run(const std::string& script) const {
    return VerifyScript(GetParam(), script, {.ruby_flags = {"-robservant"}});
  }

  void ExpectSameOutput(const std::string& script) const {
    const ProcessResult plain =
        RunProcess({GetParam().Ruby(), "--disable-gems", "-I", ExtensionFolder(GetParam()),
                    "-robservant", "-e", script});
    ASSERT_EQ(plain.status, 0) << plain.err;
    const VerifyRun run = Run(script);
    EXPECT_EQ(run.process.status, 0) << run.process.err;
    EXPECT_EQ(run.process.out, plain.out);
  }
};

TEST_P(Observant, ReallocKeepsEveryUsableByte) { ExpectSameOutput("p Observant.usable_bytes"); }

TEST_P(Observant, TheAllocatorsEdgesStay) { ExpectSameOutput("p Observant.allocator_edges"); }

TEST_P(Observant, FunctionsKeepTheirAddresses) {
  ExpectSameOutput(
      "list = Observant::List.new; p Observant.addresses, list.respond_to?(:missing),"
      "list.method(:size) == list.method(:length),"
      "list.method(:plain_text).hash == list.method(:to_s).hash");
}

TEST_P(Observant, TheCollectorsMethodsLookAndActAsTheyDid) {
  ExpectSameOutput(
      "$VERBOSE = true; p [GC, Process, Ractor].map { _1.singleton_methods.sort }\n"
      "p GC.start(full_mark: false), (GC.start(unknown: 1) rescue $!.message)");
}

TEST_P(Observant, APeriodicTimerGoesOnAfterAPass) {
  ExpectSameOutput(
      "ticks = 0; trap(:ALRM) { ticks += 1 }; Observant.start_timer; GC.start; ticks = 0\n"
      "5_000.times { sleep 0.001 if ticks < 3 }; p ticks >= 3; trap(:ALRM, :IGNORE)");
}

TEST_P(Observant, PassesDoNotPutASlowTimerOff) {
  ExpectSameOutput("p Observant.timers_keep_time { GC.start }");
}

TEST_P(Observant, AThreadInTheLoaderCostsNoVerdict) {
  const VerifyRun run =
      Run("require 'watched'; $d = Desk.new; Observant.start_listing_modules or abort\n"
          "$d.refill; $d.size");
  EXPECT_EQ(run.process.status, 66) << run.process.err;
  ASSERT_EQ(run.report.findings.size(), 1);
  EXPECT_EQ(run.report.findings[0].evidence, "read");
}

TEST_P(Observant, TheDetectorKeepsNoDescriptor) {
  ExpectSameOutput("GC.start; p Array.new(8) { File.open(File::NULL) }.map(&:fileno)");
}

TEST_P(Observant, ALimitOnFileSizesHoldsRecordsBackAndSparesTheProgram) {
  ExpectSameOutput(
      "most = Process.getrlimit(:FSIZE).last; Process.setrlimit(:FSIZE, 64, most)\n"
      "Observant.addresses; GC.start; Process.setrlimit(:FSIZE, most); p :ok");
}

TEST_P(Observant, MethodsThatShareAFunctionAreToldApart) {
  const VerifyRun run =
      Run("list = Class.new(Observant::List).new; list.count; Observant::List.length;"
          "Object.new.extend(Observant).send(:size); Observant::Set.new.size");
  const report::Methods& methods = run.report.checked.methods.at("observant.so");
  EXPECT_THAT(methods.ran, ElementsAre("Observant.size", "Observant::List#length",
                                       "Observant::List.length", "Observant::Set#size"));
  EXPECT_THAT(methods.never_ran,
              IsSupersetOf({"Observant::List#size", "Observant::List.size", "Observant.start"}));
}

TEST_P(Observant, MethodsAddUpOverProcessesAndSurviveAKill) {
  const VerifyRun run = Run(
      "Process.wait(fork { Observant::Set.new.size }); Observant.size; Process.kill(:KILL, $$)");
  EXPECT_THAT(run.report.checked.methods.at("observant.so").ran,
              ElementsAre("Observant.size", "Observant::Set#size"));
}

INSTANTIATE_TEST_SUITE_P(Rubies, Observant, ::testing::ValuesIn(Rubies()), NameByHost());

}  // namespace
}  // namespace ghostheap::testing
