gh_add_test(report_test FOLDERS unit LIBRARIES gh_report gh_test_support)
