gh_add_all_subdirectories()
