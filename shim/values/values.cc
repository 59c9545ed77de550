#include "shim/values/values.h"

#include "shim/io/io.h"

namespace ghostheap::shim {

void InitValues() {
  InitStruct();
  InitRange();
  InitTime();
  InitRegexp();
  InitIo();
  InitMarshal();
}

}  // namespace ghostheap::shim
