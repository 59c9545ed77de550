# frozen_string_literal: true

exclude(:test_gc_parameter, "expects variables that tune the default collector's growth, such as GROWTH_MAX_SLOTS")
exclude(:test_gc_parameter_init_slots, "expects each pool to fill 10,000 slots of its own before a collection")
exclude(:test_thrashing_for_young_objects, "expects no page to be empty after a sweep; ours wait for any pool")
exclude(:test_stat_constraints, "expects every page to belong to a pool, and so none to be empty")
