add_subdirectory(harnesses)
