# frozen_string_literal: true

exclude(:test_warmup_frees_pages, "expects each released slot to be added to the default collector's allocation budget")
