# Small extensions with missing barriers, missing guards and unsafe callbacks. Each source builds
# twice: with its faults, and with FIXED as its corrected twin.

set(fixtures ghostheap_cli ghostheap_verify)
if(TARGET ghostheap_ruby_preload)
  list(APPEND fixtures ghostheap_ruby_preload)
endif()

gh_add_fixture(fixtures checks_harness SOURCES fixtures/checks_harness.c)
foreach(name barriers guards distant callbacks)
  # Without optimisation every variable stays in its frame, and no guard is ever missed.
  gh_add_fixture(fixtures faulty/${name}.so SOURCES fixtures/${name}.c OPTIONS -O2 -DFIXED=0)
  gh_add_fixture(fixtures fixed/${name}.so SOURCES fixtures/${name}.c OPTIONS -O2 -DFIXED=1)
endforeach()
gh_add_fixture(fixtures fixed/unchanged.so SOURCES fixtures/unchanged.c OPTIONS -O2)

gh_add_test(checks_test FOLDERS . LIBRARIES absl::flat_hash_map gh_report gh_test_support
            DEPENDS ${fixtures})
