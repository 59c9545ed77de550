/* A list on ghostheap's heap, held by a wrapped native struct, before and after a compaction.
 * Build: cc example.c $(pkg-config --cflags --libs ghostheap) */

#include <ghostheap/ghostheap.h>
#include <inttypes.h>
#include <stdio.h>

/* An object of our own. The collector marks and updates `next` from the layout alone. */
typedef struct {
  gh_header header;
  gh_value next;
  long number;
} Cell;

/* A native struct. Its callbacks tell the collector about `top`. */
typedef struct {
  gh_value top;
} Stack;

static void MarkStack(void* data) { gh_gc_mark_no_pin(((Stack*)data)->top); }

static void CompactStack(void* data) {
  Stack* stack = data;
  stack->top = gh_gc_location(stack->top);
}

static const gh_data_type kStackType = {
    .wrap_struct_name = "Stack",
    .function = {.dmark = MarkStack, .dfree = GH_DEFAULT_FREE, .dcompact = CompactStack},
    .flags = GH_TYPED_WB_PROTECTED,
};

static uint64_t Statistic(const char* key) {
  uint64_t value = 0;
  gh_gc_stat(key, &value);
  return value;
}

int main(void) {
  const gh_layout layout = {
      .size = sizeof layout, .name = "Cell", .references = GH_REFERENCE(Cell, next)};
  if (gh_init(NULL) != GH_OK) {
    fprintf(stderr, "%s\n", gh_last_error());
    return 1;
  }
  const gh_layout_id cell_layout = gh_layout_register(&layout);
  gh_value wrapper = gh_data_make(&kStackType, sizeof(Stack));
  Stack* stack = gh_data_get(wrapper, &kStackType);

  /* Keep one cell in four. */
  for (long number = 0; number < 20000; number++) {
    Cell* cell = (Cell*)gh_alloc(cell_layout, 0, sizeof(Cell));
    if (cell == NULL) return 1;
    cell->number = number;
    cell->next = stack->top; /* a new object needs no barrier */
    if (number % 4 == 0) gh_obj_write(wrapper, &stack->top, (gh_value)cell);
  }

  printf("pages before: %" PRIu64 "\n", Statistic("heap_eden_pages"));
  gh_gc_compact();
  printf("pages after: %" PRIu64 "\n", Statistic("heap_eden_pages"));

  long sum = 0;
  for (gh_value cell = stack->top; cell != GH_NULL; cell = ((Cell*)cell)->next) {
    sum += ((Cell*)cell)->number;
  }
  printf("sum: %ld\n", sum);

  GH_GC_GUARD(wrapper); /* `stack` lives only as long as its wrapper */
  gh_shutdown();
  return 0;
}
