# frozen_string_literal: true

require_relative "application"

100.times { Book.create!(title: "Volume #{_1}", price: "9.50", published_on: "2020-02-03", tags: %w[new used]) }
ActiveRecord::Base.connection_handler.clear_all_connections!
Process.warmup
run Rails.application
