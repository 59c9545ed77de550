// Measuring in fresh processes.
#pragma once

#include <functional>
#include <vector>

namespace ghostheap::bench {

using Figures = std::vector<double>;
using Trial = std::function<Figures()>;

double CpuSeconds();
double WallSeconds();
double PeakMegabytes();

// Ends the benchmark unless the workload's result is right.
void Require(bool holds, const char* what);

// Runs the trials in turn, `rounds` times, each in a process of its own. Returns each trial's
// median of each figure.
std::vector<Figures> InterleavedMedians(const std::vector<Trial>& trials, int rounds);

void RunGcBench();
void RunScaling(const std::vector<size_t>& millions);

}  // namespace ghostheap::bench
