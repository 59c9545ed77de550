# frozen_string_literal: true

# A small Rails application on SQLite.
ENV["RAILS_ENV"] = "test"
ENV["DATABASE_URL"] ||= "sqlite3::memory:"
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
Rails.application.routes.draw { resources(:books, only: %i[index create]) { get :prices, on: :collection } }

ActiveRecord::Base.connection.create_table(:books) do |table|
  table.string :title
  table.decimal :price, precision: 8, scale: 2
  table.date :published_on
  table.text :tags
  table.timestamps
end

# Its one model.
class Book < ActiveRecord::Base
  Rails::VERSION::MAJOR >= 8 ? serialize(:tags, type: Array, coder: YAML) : serialize(:tags, Array)
  validates :title, presence: true, uniqueness: true
end

# Lists books as HTML or JSON, and adds them.
class BooksController < ActionController::Base
  PAGE = "<ul><% books.each do |book| %><li><%= book.title %> <%= number_to_currency book.price %></li><% end %></ul>"

  def index
    books = Book.order(:title)
    request.format.json? ? render(json: books) : render(inline: PAGE, locals: { books: })
  end

  # For a long load. Rails keeps a Symbol for each inline template that it has rendered.
  def prices = render(html: helpers.safe_join(Book.all.map { helpers.tag.li(helpers.number_to_currency(_1.price)) }))

  def create
    session[:latest] = Book.create!(params.require(:book).permit(:title, :price)).id
    redirect_to books_path
  end
end
