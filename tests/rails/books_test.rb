# frozen_string_literal: true

require_relative "application"
require "active_support/testing/autorun"

# The copies stand for a larger suite.
class BooksTest < ActionDispatch::IntegrationTest
  setup do
    5.times { Book.create!(title: "Volume #{_1}", price: "9.50", published_on: "2020-02-03", tags: %w[new used]) }
  end
  teardown { Book.delete_all }

  50.times do |copy|
    test "sums and validates #{copy}" do
      assert_equal BigDecimal("47.5"), Book.where(published_on: ..Date.new(2021)).sum(&:price)
      assert_not Book.new(title: "Volume 1").valid?
    end

    test "lists as JSON #{copy}" do
      get books_path(format: :json)
      assert_equal [%w[new used]] * 5, response.parsed_body.pluck("tags")
    end

    test "adds through a form #{copy}" do
      post books_path, params: { book: { title: "Emma", price: "12" } }
      follow_redirect!
      assert_select "li", "Emma $12.00"
    end
  end
end
