/* Uses the ABI alone. */
#include <ghostheap/ghostheap.h>
#include <stdio.h>

static const gh_data_type number_type = {.wrap_struct_name = "number"};

int main(void) {
  static int number = 42;
  if (gh_init(NULL) != GH_OK) {
    fprintf(stderr, "%s\n", gh_last_error());
    return 1;
  }
  const gh_value object = gh_data_wrap(&number_type, &number);
  gh_gc_compact();
  printf("%d\n", *(int*)gh_data_get(object, &number_type));
  gh_shutdown();
  return 0;
}
