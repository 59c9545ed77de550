#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <vector>

namespace ghostheap::testing {

// The shim is built only against the Ruby version whose layouts it has.
inline bool HasShim() {
  return std::filesystem::exists(GH_BUILD_DIR "/lib/ghostheap/libruby-3.1.so.3.1");
}

// A collector to check on.
struct TestHost {
  std::string series;
  std::string option = "cruby";  // of --host

  // For the name of a test.
  std::string Name() const {
    std::string name = option == "heap" ? option : "ruby" + series;
    std::erase(name, '.');
    return name;
  }

  // The path of a fixture that is built for this series.
  std::string Fixture(const std::string& path) const {
    return GH_BUILD_DIR "/tests/rubies/" + series + "/" + path;
  }

  // $GHOSTHEAP_TEST_RUBY stands in for the usual one, for a Ruby that is built in another way.
  std::string Ruby() const {
    const char* other = std::getenv("GHOSTHEAP_TEST_RUBY");
    return other != nullptr ? other : Fixture("ruby");
  }

  bool IsInstalled() const { return std::filesystem::exists(Fixture("ruby")); }
};

inline void PrintTo(const TestHost& host, std::ostream* out) { *out << host.Name(); }

inline std::vector<TestHost> Rubies(const std::string& from_series = "") {
  std::vector<TestHost> rubies = {{"3.1"}, {"3.2"}, {"3.3"}, {"3.4"}, {"4.0"}};
  std::erase_if(rubies, [&](const TestHost& ruby) { return ruby.series < from_series; });
  return rubies;
}

// Those on which this build can check a harness.
inline std::vector<TestHost> HarnessHosts() {
  std::vector<TestHost> hosts = Rubies();
  if (HasShim()) hosts.push_back({"3.1", "heap"});
  return hosts;
}

// Skips a test whose Ruby is missing, except in CI, which must have them all. Call it from SetUp.
inline void RequireInstalled(const TestHost& host) {
  if (host.IsInstalled()) return;
  const char* ci = std::getenv("CI");
  ASSERT_FALSE(ci != nullptr && std::string(ci) == "true")
      << "Ruby " << host.series << " is missing";
  GTEST_SKIP() << "Ruby " << host.series << " is missing; ci/rubies installs it with micromamba";
}

class HostTest : public ::testing::TestWithParam<TestHost> {
 protected:
  void SetUp() override { RequireInstalled(GetParam()); }
};

// For a case that has a `name`, on each host.
template <typename Case>
class HostCaseTest : public ::testing::TestWithParam<std::tuple<TestHost, Case>> {
 protected:
  void SetUp() override { RequireInstalled(host()); }
  const TestHost& host() const { return std::get<0>(this->GetParam()); }
  const Case& example() const { return std::get<1>(this->GetParam()); }
};

struct NameByHost {
  std::string operator()(const ::testing::TestParamInfo<TestHost>& test) const {
    return test.param.Name();
  }

  template <typename Case>
  std::string operator()(const ::testing::TestParamInfo<std::tuple<TestHost, Case>>& test) const {
    return std::get<0>(test.param).Name() + "_" + std::get<1>(test.param).name;
  }
};

}  // namespace ghostheap::testing
