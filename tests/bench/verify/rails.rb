# frozen_string_literal: true

# A small Rails application on SQLite, and its model and request tests.
ENV["RAILS_ENV"] = "test"
ENV["DATABASE_URL"] = "sqlite3::memory:"
%w[logger rails active_record/railtie action_controller/railtie].each { require _1 }

# Its root is the folder that it runs in.
class Library < Rails::Application
  config.load_defaults Rails::VERSION::STRING.to_f
  config.root = Dir.pwd
  config.eager_load = false
  config.hosts.clear
  config.secret_key_base = "benchmark"
  config.action_controller.allow_forgery_protection = false
  config.logger = Logger.new(File::NULL)
end
Rails.application.initialize!
Rails.application.routes.draw { resources :books, only: %i[index create] }

ActiveRecord::Base.connection.create_table(:books) do |table|
  table.string :title
  table.decimal :price, precision: 8, scale: 2
  table.date :published_on
  table.text :tags
  table.timestamps
end

class Book < ActiveRecord::Base
  serialize :tags, Array
  validates :title, presence: true, uniqueness: true
end

# Lists books as HTML or JSON, and adds them.
class BooksController < ActionController::Base
  PAGE = "<ul><% books.each do |book| %><li><%= book.title %> <%= number_to_currency book.price %></li><% end %></ul>"

  def index
    books = Book.order(:title)
    request.format.json? ? render(json: books) : render(inline: PAGE, locals: { books: })
  end

  def create
    session[:latest] = Book.create!(params.require(:book).permit(:title, :price)).id
    redirect_to books_path
  end
end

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
