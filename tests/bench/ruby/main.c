#include "tests/bench/ruby/workloads.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static const struct Workload {
  const char* name;
  int argument_count;
  void (*run)(char** arguments);
} kWorkloads[] = {
    {"trees", 0, RunTrees}, {"stall", 0, RunStall}, {"compaction", 0, RunCompaction},
    {"fork", 1, RunFork},   {"yajl", 1, RunYajl},   {"msgpack", 2, RunMsgpack},
};

static double Milliseconds(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return (double)time.tv_sec * 1e3 + (double)time.tv_nsec / 1e6;
}

Clock Now(void) {
  const Clock now = {Milliseconds(CLOCK_MONOTONIC), Milliseconds(CLOCK_PROCESS_CPUTIME_ID)};
  return now;
}

void Report(const char* figure, double value) {
  printf("%s %.17g\n", figure, value);
  fflush(stdout);
}

void ReportTime(Clock start, Clock end) {
  Report("wall_ms", end.wall - start.wall);
  Report("cpu_ms", end.cpu - start.cpu);
}

void Require(int holds, const char* what) {
  if (holds) return;
  fprintf(stderr, "benchmark failed: expected %s\n", what);
  exit(EXIT_FAILURE);
}

double ReadMegabytes(const char* path, const char* label) {
  FILE* file = fopen(path, "r");
  char line[256];
  double kilobytes = -1;
  Require(file != NULL, path);
  while (fgets(line, sizeof line, file) != NULL) {
    if (strncmp(line, label, strlen(label)) == 0) kilobytes = atof(line + strlen(label));
  }
  fclose(file);
  Require(kilobytes >= 0, label);
  return kilobytes / 1024;
}

uint64_t Random(void) {
  static uint64_t state = 1;
  state = state * 6364136223846793005U + 1442695040888963407U;
  return state >> 33;
}

static VALUE RunNamed(VALUE data) {
  char** words = (char**)data;
  int count = 0;
  while (words[count] != NULL) count++;
  for (size_t i = 0; i < sizeof kWorkloads / sizeof *kWorkloads; i++) {
    if (count != kWorkloads[i].argument_count + 1 || strcmp(words[0], kWorkloads[i].name) != 0)
      continue;
    kWorkloads[i].run(words + 1);
    Report("peak_mb", ReadMegabytes("/proc/self/status", "VmHWM:"));
    return Qnil;
  }
  rb_raise(rb_eArgError, "unknown workload; run tests/bench/ruby/run instead");
}

int main(int argc, char** argv) {
  char* options[] = {argv[0], "--disable-gems", "-EUTF-8", "-e", ""};
  int state = 0;
  RUBY_INIT_STACK;
  ruby_sysinit(&argc, &argv);
  ruby_init();
  ruby_options(sizeof options / sizeof *options, options);
  rb_protect(RunNamed, (VALUE)(argv + 1), &state);
  return ruby_cleanup(state);
}
