/* Workloads over Ruby's C API. Each checks its own result, and prints its figures and a checksum
 * that must be the same on both sides. */
#ifndef GHOSTHEAP_TESTS_BENCH_RUBY_WORKLOADS_H_
#define GHOSTHEAP_TESTS_BENCH_RUBY_WORKLOADS_H_

#include <ruby.h>
#include <stdint.h>

/* Milliseconds. */
typedef struct Clock {
  double wall;
  double cpu;
} Clock;

Clock Now(void);
void ReportTime(Clock start, Clock end);
void Report(const char* figure, double value);

/* A line such as "VmHWM:" of a file under /proc, in megabytes. */
double ReadMegabytes(const char* path, const char* label);

void Require(int holds, const char* what);

/* The same sequence in every run. */
uint64_t Random(void);

void RunTrees(char** arguments);
void RunStall(char** arguments);
void RunCompaction(char** arguments);
void RunFork(char** arguments);
void RunYajl(char** arguments);
void RunMsgpack(char** arguments);

#endif /* GHOSTHEAP_TESTS_BENCH_RUBY_WORKLOADS_H_ */
