#include "tests/bench/native/measure.h"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <ctime>

namespace ghostheap::bench {
namespace {

double SecondsOn(clockid_t clock) {
  timespec now{};
  clock_gettime(clock, &now);
  return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) / 1e9;
}

Figures RunInChild(const Trial& trial) {
  int ends[2];
  Require(pipe(ends) == 0, "pipe");
  std::fflush(stdout);
  const pid_t child = fork();
  Require(child >= 0, "fork");
  if (child == 0) {
    const Figures figures = trial();
    _exit(write(ends[1], figures.data(), figures.size() * sizeof(double)) < 0 ? 1 : 0);
  }
  close(ends[1]);
  Figures figures;
  for (double figure = 0; read(ends[0], &figure, sizeof figure) == sizeof figure;) {
    figures.push_back(figure);
  }
  close(ends[0]);
  int status = 0;
  Require(waitpid(child, &status, 0) == child && status == 0, "a trial");
  return figures;
}

Figures Medians(const std::vector<Figures>& runs) {
  Figures medians;
  for (size_t figure = 0; figure < runs.front().size(); ++figure) {
    Figures values;
    for (const Figures& run : runs) values.push_back(run[figure]);
    std::sort(values.begin(), values.end());
    medians.push_back(values[values.size() / 2]);
  }
  return medians;
}

}  // namespace

double CpuSeconds() { return SecondsOn(CLOCK_PROCESS_CPUTIME_ID); }

double WallSeconds() { return SecondsOn(CLOCK_MONOTONIC); }

double PeakMegabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

void Require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "native_bench: failed: %s\n", what);
  std::exit(1);
}

std::vector<Figures> InterleavedMedians(const std::vector<Trial>& trials, int rounds) {
  std::vector<std::vector<Figures>> runs(trials.size());
  for (int round = 0; round < rounds; ++round) {
    for (size_t i = 0; i < trials.size(); ++i) runs[i].push_back(RunInChild(trials[i]));
  }
  std::vector<Figures> medians(runs.size());
  std::transform(runs.begin(), runs.end(), medians.begin(), Medians);
  return medians;
}

}  // namespace ghostheap::bench
