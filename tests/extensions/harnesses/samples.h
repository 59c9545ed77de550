/* What the harnesses of MessagePack and CBOR share, since one extension descends from the other. */
#ifndef GHOSTHEAP_TESTS_EXTENSIONS_HARNESSES_SAMPLES_H_
#define GHOSTHEAP_TESTS_EXTENSIONS_HARNESSES_SAMPLES_H_

#include "tests/extensions/harnesses/transcript.h"

/* An Array of values on each side of the boundaries between their encodings. */
VALUE BoundaryValues(void);

/* The methods that both extensions define on their classes. */
void ExerciseBuffer(VALUE buffer_class);
void ExercisePacker(VALUE packer_class);
void ExerciseUnpacker(VALUE unpacker_class, VALUE packer_class);

VALUE Pack(VALUE packer_class, VALUE value);

#endif /* GHOSTHEAP_TESTS_EXTENSIONS_HARNESSES_SAMPLES_H_ */
